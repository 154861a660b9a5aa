#include "tables/package.hpp"

#include <expat.h>
#include <zip.h>

#include <exception>
#include <vector>

#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// Expat holds each open element, and a whole tag at once. No workbook comes near these.
constexpr int deepest_element = 100;
constexpr std::size_t longest_stretch = std::size_t{4} << 20;

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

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

Package::Package(std::string_view bytes, std::string name)
    : name_(std::move(name)), archive_(nullptr, zip_discard) {
  zip_error_t error;
  zip_error_init(&error);
  zip_source_t* const source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, &error);
  if (source != nullptr) archive_.reset(zip_open_from_source(source, ZIP_RDONLY, &error));
  const std::string cause = zip_error_strerror(&error);
  zip_error_fini(&error);
  if (archive_) return;
  zip_source_free(source);  // The archive owns it only once it is open.
  damaged(cause);
}

bool Package::has(const std::string& part) const {
  return zip_name_locate(archive_.get(), part.c_str(), ZIP_FL_NOCASE) >= 0;
}

void Package::read(const std::string& part, const Handlers& handlers) {
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen(archive_.get(), part.c_str(), ZIP_FL_NOCASE), zip_fclose);
  if (!file) damaged(fmt::format("{}: {}", part, zip_strerror(archive_.get())));
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                       XML_ParserFree);
  if (!parser) throw std::bad_alloc();
  XmlRelay relay{*this, handlers, parser.get()};
  relay.connect();
  std::vector<char> buffer(std::size_t{1} << 17);
  // The sizes that an archive states may be false, so what comes out is counted.
  for (zip_int64_t count = 1; count > 0;) {
    count = zip_fread(file.get(), buffer.data(), buffer.size());
    if (count < 0) damaged(fmt::format("{}: {}", part, zip_file_strerror(file.get())));
    if ((unpacked_ += count) > capacity::unpacked_bytes) {
      throw InputError(
          fmt::format("{}: unpacked, the workbook is over the limit of {} MiB; save the sheet as CSV", name_,
                      capacity::unpacked_bytes >> 20));
    }
    if ((relay.since_tag += count) > longest_stretch) damaged("an element is too long");
    const XML_Status status =
        XML_Parse(parser.get(), buffer.data(), static_cast<int>(count), count == 0 ? 1 : 0);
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
