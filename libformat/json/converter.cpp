#include "json/converter.h"

#include <algorithm>
#include <deque>
#include <exception>
#include <future>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "base/executor.h"
#include "base/fail.h"
#include "json/parse.h"
#include "types/types.h"

namespace optcol::json {
namespace {

// A block and what is made of it. Jobs are used again, for their memory.
struct Job {
  Block block;
  Shape shape;
  Column records;
  bool fits = true;
};

// One reading of the input from its start, in which blocks are worked on in parallel and come out in order.
class Pass {
 public:
  struct Extent {
    BlockSize block;
    std::size_t bytes = SIZE_MAX;
  };

  Pass(Input& input, const JsonOptions& options, const Limits& limits, Notes& notes, unsigned threads,
       Extent extent, std::function<void(Job&)> work)
      : notes_(notes),
        reader_(input, options.encoding, limits, notes),
        extent_(extent),
        work_(std::move(work)),
        executor_(threads) {}

  // Null at the end. Valid until the next call.
  Job* next() {
    read_ahead();
    if (started_.empty()) {
      if (fault_) std::rethrow_exception(fault_);
      return nullptr;
    }
    Started first = std::move(started_.front());
    started_.pop_front();
    current_ = std::move(first.job);
    bytes_ahead_ -= current_->block.text.size();
    executor_.check_not_lost();
    try {
      first.done.get();
    } catch (const Refusal& refusal) {
      notes_.refuse(current_->block.line_of(refusal.at), refusal.what());
    }
    return current_.get();
  }

  bool read_all() const noexcept { return ended_; }

 private:
  struct Started {
    std::shared_ptr<Job> job;
    std::future<void> done;
  };

  void read_ahead() {
    constexpr std::size_t kMostBytesAhead = 32 << 20;
    while (!ended_ && bytes_read_ < extent_.bytes && started_.size() < 2 * std::size_t{executor_.threads()} &&
           bytes_ahead_ < kMostBytesAhead) {
      const std::shared_ptr<Job> job = current_ ? std::move(current_) : std::make_shared<Job>();
      try {
        ended_ = !reader_.next(job->block, extent_.block);
      } catch (const Error& error) {
        if (error.kind() != Error::Kind::input) throw;
        fault_ = std::current_exception();  // Faults in the blocks before it come first.
        ended_ = true;
      }
      if (ended_) return;
      bytes_read_ += job->block.text.size();
      bytes_ahead_ += job->block.text.size();
      started_.push_back({job, executor_.submit([this, job] { work_(*job); })});
    }
  }

  Notes& notes_;
  BlockReader reader_;
  Extent extent_;
  std::function<void(Job&)> work_;
  std::deque<Started> started_;
  std::shared_ptr<Job> current_;
  std::uint64_t bytes_read_ = 0;
  std::size_t bytes_ahead_ = 0;
  bool ended_ = false;
  std::exception_ptr fault_;
  Executor executor_;  // Last, so that its tasks end first.
};

void list_text_fields(const Plan& plan, std::vector<std::string_view>& paths) {
  if (plan.as_text && !plan.stated) paths.emplace_back(plan.path);
  for (const Plan& child : plan.children) list_text_fields(child, paths);
}

class Converter {
 public:
  Converter(Inputs inputs, const JsonOptions& options, const WriterOptions& writer_options,
            const Limits& limits)
      : inputs_(inputs),
        options_(options),
        writer_options_(writer_options),
        limits_(limits),
        progress_(inputs, options.on_progress) {
    for (const auto& input : inputs) notes_.emplace_back(input->name(), options.on_note);
  }

  CsvResult run(const SinkMaker& make_sink, bool one_attempt) {
    std::shared_ptr<ByteSink> sink = make_sink();  // A bad output path is better known before any reading.
    bool certain = infer(limits_.head_bytes);
    if (!certain && find_unused(plan_, options_.types) == nullptr) {
      if (one_attempt) {
        certain = fill_all([](Column&) {});
      } else {
        if (const std::optional<CsvResult> result = attempt(std::move(sink))) return *result;
        sink = make_sink();
      }
    }
    if (!certain) infer(SIZE_MAX);
    if (const std::string* path = find_unused(plan_, options_.types)) refuse_unused(plan_, *path);
    if (!certain || progress_.rows() != 0) progress_.start_second_pass();
    for (const auto& input : inputs_) input->last_pass();
    if (const std::optional<CsvResult> result = attempt(std::move(sink))) return *result;
    refuse_changed(inputs_);
  }

 private:
  // Makes the plan from about this many bytes, and returns whether they were all.
  bool infer(std::size_t bytes) {
    Shape record;
    bool read_all = true;
    for (std::size_t i = 0; i < inputs_.size(); ++i)
      read_all = learn_from(i, std::max<std::size_t>(bytes / inputs_.size(), 1), record) && read_all;
    if (record.objects == 0)
      fail(Error::Kind::input, "{}: there is no table: the input has no records", inputs_[0]->name());
    record.find_maps();
    plan_ = make_plan(record, options_.types, options_.table);
    return read_all;
  }

  bool learn_from(std::size_t input, std::size_t bytes, Shape& record) {
    Pass pass(*inputs_[input], options_, limits_, notes_[input], writer_options_.threads,
              {{limits_.block_bytes}, bytes}, [this](Job& job) {
                job.shape = {};
                learn(job.block, limits_, job.shape);
              });
    while (Job* job = pass.next()) {
      record.merge(job->shape, true);
      if (record.count() <= limits_.leaves) continue;
      record.find_maps();
      if (make_plan(record, options_.types, options_.table).leaves() > limits_.leaves)
        notes_[input].refuse(job->block.line_of(job->block.records.back().data()), too_many_leaves(limits_));
    }
    if (inputs_.size() > 1) inputs_[input]->rest();
    return pass.read_all();
  }

  // Returns false as soon as a value does not fit the plan.
  bool fill_all(const std::function<void(Column&)>& use) {
    // Absent keys take room too: each record has a cell in every column, and every three bytes of a list may
    // be an item that has one in each of the list's.
    constexpr std::size_t kCellsOfRecords = 1 << 20;
    constexpr std::size_t kCellsOfItems = 8 << 20;
    const BlockSize block{
        std::min(limits_.block_bytes, 3 * kCellsOfItems / (plan_.leaves_in_lists() + 1) + 1),
        kCellsOfRecords / plan_.leaves() + 1};
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
      Pass pass(*inputs_[i], options_, limits_, notes_[i], writer_options_.threads, {block},
                [this](Job& job) { job.fits = fill(job.block, plan_, job.records); });
      while (Job* job = pass.next()) {
        if (!job->fits) return false;
        use(job->records);
        progress_.add_rows(job->records.rows);
      }
      if (inputs_.size() > 1) inputs_[i]->rest();
    }
    return true;
  }

  std::optional<CsvResult> attempt(std::shared_ptr<ByteSink> sink) {
    const FieldList& fields = plan_.field.type.fields;
    Writer writer(std::move(sink), Schema{{fields.begin(), fields.end()}}, writer_options_);
    const bool fits = fill_all([&](Column& records) {
      Batch batch{records.rows, std::move(records.children)};
      writer.write(batch);
      records.children = std::move(batch.columns);
    });
    if (!fits) return std::nullopt;
    report_text_fields();
    progress_.show();
    return CsvResult{progress_.rows(), fields.size(), progress_.bytes_read(), writer.finish()};
  }

  void report_text_fields() {
    std::vector<std::string_view> paths;
    list_text_fields(plan_, paths);
    if (paths.empty()) return;
    constexpr std::size_t kMostNamed = 5;
    std::string names = excerpt(paths[0]);
    for (std::size_t i = 1; i < std::min(paths.size(), kMostNamed); ++i) names += ", " + excerpt(paths[i]);
    if (paths.size() > kMostNamed) names += " and " + counted(paths.size() - kMostNamed, "other field");
    notes_[0].say(
        1,
        fmt::format(
            "kept {} as JSON text, since the values are of several kinds, too exact or too deep for one type",
            names));
  }

  Inputs inputs_;
  const JsonOptions& options_;
  const WriterOptions& writer_options_;
  const Limits& limits_;
  std::vector<Notes> notes_;  // For each input.
  Progress progress_;
  Plan plan_;
};

}  // namespace

bool is_json(const std::unique_ptr<Input>& input, const JsonOptions& options) {
  Notes unsaid(input->name(), {});  // The conversion makes them again.
  const Progress progress({&input, 1}, options.on_progress);
  Window window(*input, options.encoding, unsaid);
  window.grow();
  return looks_like_json(window.text());
}

CsvResult convert(Inputs inputs, const SinkMaker& make_sink, bool one_attempt, const JsonOptions& options,
                  const WriterOptions& writer_options, const Limits& limits) {
  for (const auto& [path, type] : options.types) {
    if (!is_valid_type(type)) fail(Error::Kind::usage, "the type for {} is not valid", excerpt(path));
  }
  return Converter(inputs, options, writer_options, limits).run(make_sink, one_attempt);
}

}  // namespace optcol::json

optcol::CsvResult optcol::convert_json(const std::string& input, const std::string& output,
                                       const JsonOptions& json, const WriterOptions& writer) {
  const ConversionFiles files({&input, 1}, output);
  return json::convert(files.inputs, files.make_sink, files.one_attempt, json, writer);
}
