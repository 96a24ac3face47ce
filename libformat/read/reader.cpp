#include "optcol/reader.h"

#include "read/point.h"

namespace optcol {

Reader::Reader(std::shared_ptr<const ByteSource> source, ReaderOptions options) {
  if (!source) fail(Error::Kind::usage, "a reader needs a source");
  const std::string name = source->name();
  try {
    state_ = std::make_shared<const FileState>(std::move(source), options);
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::usage) throw;
    throw Error(error.kind(), fmt::format("{}: {}", name, error.what()), error.system_code());
  }
}

const Schema& Reader::schema() const noexcept { return state_->footer().schema; }
std::uint64_t Reader::rows() const noexcept { return state_->groups().rows(); }
std::span<const RowRange> Reader::row_groups() const noexcept { return state_->footer().groups; }

}  // namespace optcol
