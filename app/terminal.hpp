#pragma once

#include <string>

namespace measopt {
struct Options;
struct SimulationOptions;
}  // namespace measopt

namespace command {

/// To standard output. Throws if that fails, as on a full disk or a closed pipe.
void print(const std::string& text);

/// One line to standard error, after the program's name.
void print_error(const std::string& message);

/// To standard error, as it is.
void print_aside(const std::string& text);

bool prints_to_terminal();

/// Connects the options to Ctrl-C and, on a terminal, to a progress line.
void watch_terminal(measopt::Options& options);
void watch_terminal(measopt::SimulationOptions& options);

/// From now on Ctrl-C asks the work to stop, and a second one ends the program.
void catch_interrupts();

/// Undoes that, and throws `Interrupted` if a Ctrl-C has gone unheeded.
void release_interrupts();

}  // namespace command
