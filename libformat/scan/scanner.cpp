#include <algorithm>
#include <utility>

#include "base/cores.h"
#include "optcol/reader.h"
#include "scan/look_up.h"
#include "scan/read_ahead.h"

namespace optcol {

class Scanner::Impl {
 public:
  Impl(const std::shared_ptr<const FileState>& file, ScanOptions options)
      : options_(std::move(options)),
        plan_{file,
              file->select(options_.columns),
              options_.rows,
              options_.limit,
              options_.batch_rows,
              options_.on_damage != nullptr,
              options_.row_numbers,
              options_.threads != 0 ? options_.threads : usable_cores()},
        left_(options_.limit),
        executor_(plan_.lanes()) {
    if (options_.batch_rows == 0) fail(Error::Kind::usage, "batch_rows must be at least 1");
    if (options_.where) {
      plan_.where = filter::bind(*options_.where, file->parts(),
                                 [&](std::size_t column) { file->check_column(column); });
    }
    if (plan_.row_numbers)
      schema_.fields.push_back({row_number_name(file->footer().schema), {TypeId::uint64}});
    for (const std::size_t column : plan_.columns) schema_.fields.push_back(file->parts().named(column));
    schema_.metadata = file->footer().schema.metadata;
  }

  const Schema& schema() const noexcept { return schema_; }

  bool next(Batch& batch) {
    if (error_) std::rethrow_exception(error_);
    try {
      ScanStep step{std::move(batch), {}};
      batch = {};
      if (!std::exchange(started_, true)) start();
      do {
        if (options_.on_progress) options_.on_progress();
        if (left_ == 0 || !advance(step)) return false;
        for (const Damage& damage : step.damage) options_.on_damage(damage, damage.lost);
      } while (step.batch.rows == 0);
      batch = step.batch.rows <= left_ ? std::move(step.batch) : head(step.batch, left_);
      left_ -= batch.rows;
      if (left_ == 0) ahead_.reset();
      return true;
    } catch (...) {
      // Going on would skip rows silently.
      error_ = std::current_exception();
      ahead_.reset();
      throw;
    }
  }

 private:
  // Not in the constructor, which reads nothing.
  void start() {
    RowRange& rows = plan_.rows;
    rows.end = std::min(rows.end, plan_.file->groups().rows());
    if (rows.begin >= rows.end || left_ == 0) return;
    if (plan_.where) {
      std::vector<Damage> met;
      rows = look_up_keys(*plan_.file, *plan_.where, rows, plan_.skip_damaged ? &met : nullptr);
      for (const Damage& damage : met) {
        // Damage that loses rows is met again, in its turn.
        if (damage.lost.begin == damage.lost.end) options_.on_damage(damage, damage.lost);
      }
      if (rows.begin == rows.end) return;
    } else if (!plan_.skip_damaged) {
      rows.end = rows.begin + std::min(left_, rows.end - rows.begin);
    }
    plan_.survey(executor_.threads());
    unread_ = rows;
    if (executor_.threads() > 1 && rows.begin != rows.end &&
        plan_.part_from(rows.begin, executor_.threads()) != rows)
      ahead_.emplace(plan_, executor_);
  }

  static std::string row_number_name(const Schema& schema) {
    std::string name = "row";
    const auto taken = [&](const Field& field) { return field.name == name; };
    while (std::any_of(schema.fields.begin(), schema.fields.end(), taken)) name.insert(name.begin(), '_');
    return name;
  }

  static Batch head(const Batch& batch, std::size_t rows) {
    Batch result{rows, {}};
    for (const Column& column : batch.columns)
      result.columns.emplace_back(empty_like(column)).append(column, 0, rows);
    return result;
  }

  // False at the end. The step may be empty.
  bool advance(ScanStep& step) {
    if (ahead_) return ahead_->next(step);
    if (!scan_ || scan_->done()) {
      if (unread_.begin == unread_.end) return false;
      const RowRange part = plan_.part_from(unread_.begin, 1);
      scan_.emplace(plan_, part, executor_);
      unread_.begin = part.end;
    }
    scan_->advance(step);
    return true;
  }

  ScanOptions options_;
  ScanPlan plan_;
  Schema schema_;
  std::uint64_t left_;
  bool started_ = false;
  RowRange unread_{0, 0};
  std::exception_ptr error_;
  Executor executor_;
  std::optional<GroupScan> scan_;  // Unless there is read-ahead.
  std::optional<ReadAhead> ahead_;
};

Scanner::Scanner(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
Scanner::Scanner(Scanner&&) noexcept = default;
Scanner& Scanner::operator=(Scanner&&) noexcept = default;
Scanner::~Scanner() = default;

const Schema& Scanner::schema() const noexcept { return impl_->schema(); }
bool Scanner::next(Batch& batch) { return impl_->next(batch); }

Scanner Reader::scan(ScanOptions options) const {
  return Scanner(std::make_unique<Scanner::Impl>(state_, std::move(options)));
}

}  // namespace optcol
