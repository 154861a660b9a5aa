#pragma once

#include <gmock/gmock.h>

#include <functional>
#include <optional>

#include "support/oracle.hpp"
#include "support/random_study.hpp"

namespace measopt::test {

/// The best of the candidates that have an objective and that the budget affords.
std::optional<Candidate> best_within(const Oracle& oracle, const std::vector<Candidate>& candidates,
                                     double budget);

/// Holds a result against enumeration: its status, its plan, its figures, its bound, and the choice among
/// ties. Only past `hopeless_condition` may the result be unproved, or right to no more than the gap.
void expect_optimal(const Oracle& oracle, const std::vector<Candidate>& candidates, const Result& result,
                    double hopeless_condition = HUGE_VAL);

/// Solves the study at its budgets, and holds each result against enumeration.
void expect_agreement(const Study& study, const Options& options = {});

/// The message of the `InputError` that the action throws, or a note that there was none.
std::string refusal(const std::function<void()>& action);

}  // namespace measopt::test
