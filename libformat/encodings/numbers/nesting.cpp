// The encodings of nested parts, whose values lie in other chunks.
//
//   ends     values = first:varint  ends:block      list i is the items from ends[i - 1], or `first`, to
//   ends[i] present  values take no bytes
#include "encodings/blocks/block.h"
#include "encodings/numbers/numbers.h"
#include "types/parts.h"

namespace optcol {
namespace {

class EndsDecoder final : public PageDecoder {
 public:
  explicit EndsDecoder(std::uint32_t items) : items_(items) {}

  void check(PageValues page) const override {
    ByteReader in(page.bytes);
    in.varint();
    check_block(in, page.count);
    in.expect_end("the page");
  }

  Value get(const PageValues& page, std::uint32_t index, Buffer& /*bytes*/) const override {
    ByteReader in(page.bytes);
    std::uint64_t start = in.varint();
    if (ByteReader again = in; index != 0) start = block_value(again, page.count, index - 1);
    return between(start, block_value(in, page.count, index));
  }

  void decode(PageValues page, Column& out) const override {
    ByteReader in(page.bytes);
    std::uint64_t start = in.varint();
    const std::span lists(out.data.extend<std::uint64_t>(page.count), page.count);
    read_block(in, lists);
    in.expect_end("the page");
    for (std::uint64_t& list : lists) list = between(std::exchange(start, list), list);
    out.rows += page.count;
  }

  void report_page(PageValues page, ColumnReport& report) const override {
    check(page);
    report.offset_bytes += page.bytes.size();
  }
  void report_parameters(ColumnReport& report) const override { report_encoding(report, "ends"); }

 private:
  std::uint64_t between(std::uint64_t start, std::uint64_t end) const {
    if (start > end || end > items_) corrupt("a list has the items from {} to {}, of {}", start, end, items_);
    return Items{static_cast<std::uint32_t>(start), static_cast<std::uint32_t>(end - start)}.number();
  }

  std::uint32_t items_;
};

class PresentDecoder final : public PageDecoder {
 public:
  void check(PageValues page) const override { ByteReader(page.bytes).expect_end("the page"); }

  Value get(const PageValues& /*page*/, std::uint32_t /*index*/, Buffer& /*bytes*/) const override {
    return true;
  }

  void decode(PageValues page, Column& out) const override {
    check(page);
    append_same_bits(out.data, out.rows, true, page.count);
    out.rows += page.count;
  }

  void report_page(PageValues page, ColumnReport& /*report*/) const override { check(page); }
  void report_parameters(ColumnReport& report) const override { report_encoding(report, "present"); }
};

}  // namespace

Stream write_ends(Numbers ends, Rows rows) {
  StreamWriter writer(describe_encoding("ends"), rows);
  writer.add_fitted_pages(kPageBytes / 2, [&](std::size_t first, std::uint32_t count, Buffer& out) {
    put_varint(out, first == 0 ? 0 : ends[first - 1]);
    write_block(ends.subspan(first, count), out);
  });
  return std::move(writer).finish();
}

Stream write_present(Rows rows) {
  StreamWriter writer(describe_encoding("present"), rows);
  while (const std::uint32_t values = writer.room()) writer.add_page(values, [](Buffer&) {});
  return std::move(writer).finish();
}

std::unique_ptr<PageDecoder> ends_decoder(ByteReader& /*parameters*/, const ValueRules& rules) {
  return std::make_unique<EndsDecoder>(rules.most_bytes);
}

std::unique_ptr<PageDecoder> present_decoder(ByteReader& /*parameters*/, const ValueRules& /*rules*/) {
  return std::make_unique<PresentDecoder>();
}

}  // namespace optcol
