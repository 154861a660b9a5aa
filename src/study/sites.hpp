#pragma once

#include <vector>

#include "measopt/study.hpp"
#include "numerics/point_tree.hpp"

namespace measopt {

inline bool has_site(const Measurement& given) { return given.x || given.y || given.z; }
inline Position site_of(const Measurement& given) {
  return {given.x.value_or(0), given.y.value_or(0), given.z.value_or(0)};
}

/// The measurements that have a site, and which of them are too close to be used together. No pair is stored.
class Sites {
 public:
  /// Throws `FieldError` if they have different coordinates, or if there are none and the study needs some.
  explicit Sites(const Study& study);

  [[nodiscard]] const std::vector<int>& measurements() const { return measurements_; }
  [[nodiscard]] const std::vector<Position>& positions() const { return positions_; }
  /// A measurement's place in those two lists; −1 if it has no site.
  [[nodiscard]] int place(int measurement) const { return places_[measurement]; }

  /// Sites nearer than this break `min_distance`: it is that, less what rounding can take off a distance.
  [[nodiscard]] double reach() const { return reach_; }
  [[nodiscard]] bool are_too_close(int place, int other) const {
    return distance_between(positions_[place], positions_[other]) < reach_;
  }

  /// Calls visit(place) for each other site that is too close to this one.
  template <class Visit>
  void for_each_too_close(int place, const Visit& visit) const {
    tree_.for_each_near(positions_[place], reach_, [&](int other, double /*distance*/) {
      if (other != place) visit(other);
    });
  }

  /// Empty unless the study has a `min_distance` or a `correlation_length`.
  [[nodiscard]] const PointTree& tree() const { return tree_; }

 private:
  std::vector<int> measurements_;
  std::vector<Position> positions_;
  std::vector<int> places_;
  double reach_ = 0;
  PointTree tree_;
};

}  // namespace measopt
