// The encoding "plain": the body is the values' bytes.
#include "encodings/strings/strings.h"

namespace optcol {
namespace {

class PlainDecoder final : public StringDecoder {
 public:
  using StringDecoder::StringDecoder;

  void check(PageValues page) const override {
    const Lengths lengths(page);
    check_body(lengths, lengths.total());
  }

  Value get(const PageValues& page, std::uint32_t index, Buffer& bytes) const override {
    const Lengths lengths(page);
    const Extent extent = lengths.locate(index, kernels_);
    if (std::uint64_t{extent.first} + extent.count > lengths.body().size())
      corrupt("a value overruns its page");
    const std::size_t start = bytes.size();
    copy_padded(bytes.extend(extent.count), lengths.body().data() + extent.first, extent.count);
    return finish_value(bytes, start);
  }

  void decode(PageValues page, Column& out) const override {
    const Lengths lengths(page);
    const auto base = static_cast<std::uint32_t>(out.data.size());
    check_body(lengths, lengths.append_ends(base, out.offsets).back() - base);
    out.data.append(text_of(lengths.body()));
    finish_page(out, page.count);
  }

  bool decode_some(PageValues page, Extent values, Column& out) const override {
    const Lengths lengths(page);
    const std::uint32_t first = lengths.append_ends(values, lengths.body().size(), out.offsets);
    const auto ends = out.offsets.as<std::uint32_t>().last(values.count);
    const auto base = static_cast<std::uint32_t>(out.data.size());
    out.data.append(lengths.body().data() + first, ends.back() - first);
    for (std::uint32_t& end : ends) end += base - first;
    finish_page(out, values.count);
    return true;
  }

  void report_parameters(ColumnReport& report) const override { report_encoding(report, kPlain.name); }
};

struct PlainEncoder final : StringEncoder {
  Stream write(Strings values, Rows rows, const Sharing* sharing, Executor& /*executor*/) const override {
    return write_units({describe_encoding(kPlain.name), symbols::Width::bits8, values.data, values.offsets},
                       rows, sharing);
  }
};

}  // namespace

const StringEncoding kPlain{"plain", Codec::plain, new_decoder<PlainDecoder>, new_encoder<PlainEncoder>};

}  // namespace optcol
