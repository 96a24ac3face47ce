// What converting CSV and converting JSON share: the files at both ends, and the report of progress.
// Each belongs to one thread.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "input/input.h"
#include "optcol/csv.h"

namespace optcol {

// Called once for each attempt. The sink of an abandoned one is released without a commit.
using SinkMaker = std::function<std::shared_ptr<ByteSink>()>;

struct ConversionFiles {
  // Throws Error::Kind::usage if writing `to` would cost the user another file.
  ConversionFiles(const std::string& from, const std::string& to);

  std::unique_ptr<Input> input;
  SinkMaker make_sink;
  // The output cannot take back a first attempt, so the whole input must decide the types before any is made.
  bool one_attempt;
};

// Tells the listener how far the input has been read, whenever the input waits.
class Progress {
 public:
  using Listener = std::function<void(const CsvProgress&)>;

  Progress(Input& input, Listener listener);
  Progress(const Progress&) = delete;
  ~Progress();

  unsigned pass() const noexcept { return state_.pass; }
  std::uint64_t rows() const noexcept { return state_.rows; }

  void add_rows(std::uint64_t rows) noexcept { state_.rows += rows; }
  void start_second_pass() noexcept { state_ = {.pass = 2}; }
  void show();

 private:
  Input& input_;
  Listener listener_;
  CsvProgress state_;
};

// For an input that no longer fits the types that all of it gave.
[[noreturn]] void refuse_changed(const Input& input);

}  // namespace optcol
