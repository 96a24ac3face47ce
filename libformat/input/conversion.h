// What converting CSV and converting JSON share: the files at both ends, and the report of progress.
// Each belongs to one thread.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "input/input.h"
#include "optcol/csv.h"

namespace optcol {

// Called once for each attempt. The sink of an abandoned one is released without a commit.
using SinkMaker = std::function<std::shared_ptr<ByteSink>()>;

struct ConversionFiles {
  // Throws Error::Kind::usage if writing `to` would cost the user another file.
  ConversionFiles(std::span<const std::string> from, const std::string& to, const std::string& bad_rows = {});

  std::vector<std::unique_ptr<Input>> inputs;  // Without empty files, unless there is no other.
  SinkMaker make_sink;
  SinkMaker make_bad_rows;  // Empty unless they have a path.
  // The output cannot take back a first attempt, so the whole input must decide the types before any is made.
  bool one_attempt;
};

// Tells the listener how far the inputs have been read, whenever one waits.
class Progress {
 public:
  using Listener = std::function<void(const CsvProgress&)>;

  Progress(Inputs inputs, Listener listener);
  Progress(const Progress&) = delete;
  ~Progress();

  unsigned pass() const noexcept { return state_.pass; }
  std::uint64_t rows() const noexcept { return state_.rows; }

  void add_rows(std::uint64_t rows) noexcept { state_.rows += rows; }
  void start_second_pass() noexcept;
  void show();
  std::uint64_t bytes_read() const noexcept;

 private:
  Inputs inputs_;
  Listener listener_;
  CsvProgress state_;
};

// For inputs that no longer fit the types that all of them gave.
[[noreturn]] void refuse_changed(Inputs inputs);

}  // namespace optcol
