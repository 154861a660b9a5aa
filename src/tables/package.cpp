#include "tables/package.hpp"

#include <expat.h>
#include <minizip/unzip.h>

#include <algorithm>
#include <array>
#include <exception>
#include <vector>

#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/names.hpp"

namespace measopt {
namespace {

/// Expat holds each open element, and a whole tag at once. No workbook comes near these.
constexpr int deepest_element = 100;
constexpr std::size_t longest_stretch = std::size_t{4} << 20;

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

std::string part_key(std::string_view name) {
  std::string key = lower_case(name.substr(std::min(name.find_first_not_of("/\\"), name.size())));
  std::ranges::replace(key, '\\', '/');
  return key;
}

std::size_t two_bytes(std::string_view bytes) {
  return static_cast<unsigned char>(bytes[0]) + 256U * static_cast<unsigned char>(bytes[1]);
}

/// An entry of the directory may keep its sizes and its offset in a ZIP64 record, and FFFFFFFF in their own
/// fields. minizip 1.1 misses that mark on 64-bit systems, and then stumbles over the record. So the numbers
/// are copied back, and the record gets a tag that means nothing.
void narrow_entry(std::string& archive, std::size_t start) {
  using namespace std::string_view_literals;
  constexpr std::size_t entry_length = 46;
  constexpr std::array field_offsets{24, 20, 42};
  const std::string_view entry = std::string_view(archive).substr(start);
  if (entry.size() < entry_length) return;
  std::string_view extra = entry.substr(std::min(entry.size(), entry_length + two_bytes(entry.substr(28))),
                                        two_bytes(entry.substr(30)));
  while (extra.size() >= 4 && two_bytes(extra) != 1)
    extra.remove_prefix(std::min(extra.size(), 4 + two_bytes(extra.substr(2))));
  if (extra.size() < 4) return;
  std::string_view numbers = extra.substr(4, two_bytes(extra.substr(2)));
  for (const int offset : field_offsets) {
    if (entry.substr(offset, 4) != "\xFF\xFF\xFF\xFF") continue;
    if (numbers.size() < 8 || numbers.substr(4, 4) != "\0\0\0\0"sv) return;
    std::copy_n(numbers.data(), 4, &archive[start + offset]);
    numbers.remove_prefix(8);
    archive[extra.data() - archive.data() + 1] = '\x7F';
  }
}

std::string without_zip64_entries(std::string archive) {
  constexpr std::string_view signature = "PK\x01\x02";
  for (std::size_t start = archive.find(signature); start != std::string::npos;
       start = archive.find(signature, start + 1))
    narrow_entry(archive, start);
  return archive;
}

/// Passes Expat's events on. An exception must not cross its frames, so it waits here.
struct XmlRelay {
  template <class Action>
  static void guarded(void* own, const Action& action) {
    auto& relay = *static_cast<XmlRelay*>(own);
    if (relay.fault) return;
    try {
      action(relay);
    } catch (...) {
      relay.fault = std::current_exception();
      XML_StopParser(relay.parser, XML_FALSE);
    }
  }

  void connect() {
    XML_SetUserData(parser, this);
    XML_SetStartElementHandler(parser, [](void* own, const char* name, const char** attributes) {
      guarded(own, [&](XmlRelay& relay) {
        if (++relay.depth > deepest_element) relay.package.damaged("it is nested too deeply");
        relay.handlers.open({local_name(name), attributes});
        relay.after_tag();
      });
    });
    XML_SetEndElementHandler(parser, [](void* own, const char* name) {
      guarded(own, [&](XmlRelay& relay) {
        --relay.depth;
        if (relay.handlers.close) relay.handlers.close(local_name(name), relay.text);
        relay.after_tag();
      });
    });
    XML_SetCharacterDataHandler(parser, [](void* own, const char* text, int length) {
      guarded(own, [&](XmlRelay& relay) { relay.text.append(text, length); });
    });
    // Entities could make a small part vast, and the format allows none.
    XML_SetStartDoctypeDeclHandler(parser, [](void* own, const char*, const char*, const char*, int) {
      guarded(own, [](XmlRelay& relay) { relay.package.damaged("it declares a document type"); });
    });
  }

  void after_tag() {
    text.clear();
    since_tag = 0;
  }

  const Package& package;
  const Package::Handlers& handlers;
  XML_Parser parser;
  std::string text{};
  int depth = 0;
  std::size_t since_tag = 0;
  std::exception_ptr fault{};
};

}  // namespace

std::string_view Package::Element::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == attribute) return pair[1];
  }
  return {};
}

Package::Package(std::string bytes, std::string name)
    : name_(std::move(name)), bytes_(without_zip64_entries(std::move(bytes))), archive_(nullptr, unzClose) {
  zlib_filefunc64_def access{};
  access.opaque = this;
  access.zopen64_file = [](void* own, const void* /*name*/, int /*mode*/) { return own; };
  access.zread_file = [](void* own, void* /*stream*/, void* buffer, uLong wanted) {
    auto& package = *static_cast<Package*>(own);
    const std::size_t count = package.bytes_.copy(static_cast<char*>(buffer), wanted, package.position_);
    package.position_ += count;
    return static_cast<uLong>(count);
  };
  access.ztell64_file = [](void* own, void* /*stream*/) {
    return static_cast<ZPOS64_T>(static_cast<Package*>(own)->position_);
  };
  access.zseek64_file = [](void* own, void* /*stream*/, ZPOS64_T offset, int origin) {
    auto& package = *static_cast<Package*>(own);
    const std::size_t size = package.bytes_.size();
    const std::size_t start = origin == ZLIB_FILEFUNC_SEEK_SET   ? 0
                              : origin == ZLIB_FILEFUNC_SEEK_CUR ? package.position_
                                                                 : size;
    if (offset > size - start) return -1L;
    package.position_ = start + offset;
    return 0L;
  };
  access.zclose_file = access.zerror_file = [](void* /*own*/, void* /*stream*/) { return 0; };
  archive_.reset(unzOpen2_64("", &access));
  if (!archive_) damaged("it is cut short");
  list_parts();
}

void Package::list_parts() {
  std::string name(std::size_t{1} << 16, '\0');
  for (int status = unzGoToFirstFile(archive_.get()); status == UNZ_OK;
       status = unzGoToNextFile(archive_.get())) {
    unz_file_info64 info{};
    unz64_file_pos place{};
    if (unzGetCurrentFileInfo64(archive_.get(), &info, name.data(), name.size(), nullptr, 0, nullptr, 0) !=
            UNZ_OK ||
        unzGetFilePos64(archive_.get(), &place) != UNZ_OK)
      damaged("its list of parts can't be read");
    parts_.emplace(part_key({name.data(), info.size_filename}),
                   Entry{place.pos_in_zip_directory, place.num_of_file});
  }
}

bool Package::has(const std::string& part) const { return parts_.contains(part_key(part)); }

void Package::read(const std::string& part, const Handlers& handlers) {
  if (!has(part)) damaged(part + " is missing");
  const Entry& entry = parts_.at(part_key(part));
  const unz64_file_pos place{entry.offset, entry.number};
  if (unzGoToFilePos64(archive_.get(), &place) != UNZ_OK || unzOpenCurrentFile(archive_.get()) != UNZ_OK)
    damaged(part + " can't be unpacked");
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                       XML_ParserFree);
  if (!parser) throw std::bad_alloc();
  XmlRelay relay{*this, handlers, parser.get()};
  relay.connect();
  std::vector<char> buffer(std::size_t{1} << 17);
  // The sizes that an archive states may be false, so what comes out is counted.
  for (int count = 1; count > 0 && !(handlers.is_done && handlers.is_done());) {
    count = unzReadCurrentFile(archive_.get(), buffer.data(), buffer.size());
    // Closing checks the part's CRC.
    if (count < 0 || (count == 0 && unzCloseCurrentFile(archive_.get()) != UNZ_OK))
      damaged(part + " can't be unpacked");
    if ((unpacked_ += count) > capacity::unpacked_bytes) {
      throw InputError(
          fmt::format("{}: unpacked, the workbook is over the limit of {} MiB; save the sheet as CSV", name_,
                      capacity::unpacked_bytes >> 20));
    }
    if ((relay.since_tag += count) > longest_stretch) damaged("an element is too long");
    const XML_Status status = XML_Parse(parser.get(), buffer.data(), count, count == 0 ? 1 : 0);
    if (relay.fault) std::rethrow_exception(relay.fault);
    if (status != XML_STATUS_OK)
      damaged(fmt::format("{}: {}", part, XML_ErrorString(XML_GetErrorCode(parser.get()))));
  }
}

void Package::damaged(std::string_view cause) const {
  throw InputError(fmt::format(
      "{}: this is no .xlsx workbook, or a damaged one ({}); open it, and save it as .xlsx or as CSV", name_,
      cause));
}

}  // namespace measopt
