#include "terminal.hpp"

#include <unistd.h>

#include <cmath>
#include <csignal>
#include <cstdio>
#include <system_error>

#include "measopt/error.hpp"
#include "measopt/simulate.hpp"
#include "measopt/solve.hpp"

namespace command {
namespace {

std::atomic<bool> interrupted = false;
bool progress_shown = false;

void clear_progress() {
  if (progress_shown) std::fputs("\r\033[K", stderr);
  progress_shown = false;
}

void show_progress(const measopt::Progress& progress) {
  if (progress.seconds < 1) return;
  clear_progress();
  std::fprintf(stderr, "%.0f s  budget %g  %ld nodes", progress.seconds, progress.budget, progress.nodes);
  if (std::isfinite(progress.objective)) std::fprintf(stderr, "  best %.6g", progress.objective);
  if (std::isfinite(progress.gap)) std::fprintf(stderr, "  gap %.3g%%", 100 * progress.gap);
  progress_shown = true;
}

void show_simulation(const measopt::SimulationProgress& progress) {
  if (progress.seconds < 1) return;
  clear_progress();
  if (progress.evaluations > 0) {
    std::fprintf(stderr, "%.0f s  fitting: %ld evaluations of the model", progress.seconds,
                 progress.evaluations);
  } else {
    std::fprintf(stderr, "%.0f s  integrating: %d of %d done, pass %d at time %.4g", progress.seconds,
                 progress.runs_done, progress.runs, progress.pass, progress.time);
  }
  progress_shown = true;
}

}  // namespace

void print(const std::string& text) {
  clear_progress();
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0) return;
  throw measopt::InputError("standard output can't be written (" + std::generic_category().message(errno) +
                            "); check the free space, or the program that reads it");
}

void print_error(const std::string& message) { print_aside("measopt: " + message + "\n"); }

void print_aside(const std::string& text) {
  clear_progress();
  std::fputs(text.c_str(), stderr);
}

bool prints_to_terminal() { return isatty(STDOUT_FILENO) != 0; }

void watch_terminal(measopt::Options& options) {
  options.interrupt = &interrupted;
  if (isatty(STDERR_FILENO) != 0) options.on_progress = show_progress;
}

void watch_terminal(measopt::SimulationOptions& options) {
  options.interrupt = &interrupted;
  if (isatty(STDERR_FILENO) != 0) options.on_progress = show_simulation;
}

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { interrupted = true; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  if (!interrupted) sigaction(SIGINT, &action, nullptr);
}

void release_interrupts() {
  std::signal(SIGINT, SIG_DFL);
  if (interrupted) throw measopt::Interrupted();
}

}  // namespace command
