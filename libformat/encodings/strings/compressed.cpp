// The encodings "zstd" and "lz4": the body is the values' bytes, as one zstd frame or one LZ4 block.
#include <lz4.h>
#include <zstd.h>

#include <algorithm>
#include <new>

#include "encodings/strings/strings.h"

namespace optcol {
namespace {

template <auto kCreate, auto kFree>
auto* thread_context() {
  thread_local const std::unique_ptr<std::remove_pointer_t<decltype(kCreate())>, decltype(kFree)> context(
      kCreate(), kFree);
  if (!context) throw std::bad_alloc();
  return context.get();
}

struct Zstd {
  static constexpr std::string_view kName = "zstd";
  static constexpr std::uint64_t kMostRatio = 32'768;  // A block of 4 bytes can stand for 128 KiB.

  static void compress(Bytes raw, Buffer& out) {
    const std::size_t room = ZSTD_compressBound(raw.size());
    out.reserve(out.size() + room);
    const std::size_t size =
        ZSTD_compressCCtx(thread_context<ZSTD_createCCtx, ZSTD_freeCCtx>(), out.data() + out.size(), room,
                          raw.data(), raw.size(), ZSTD_CLEVEL_DEFAULT);
    if (ZSTD_isError(size) != 0) throw std::bad_alloc();  // With room enough, nothing else can fail.
    out.extend(size);
  }

  static bool inflate(Bytes body, std::span<std::uint8_t> out) {
    return body.size() >= 4 && load<std::uint32_t>(body.data()) == ZSTD_MAGICNUMBER &&
           ZSTD_findFrameCompressedSize(body.data(), body.size()) == body.size() &&
           ZSTD_decompressDCtx(thread_context<ZSTD_createDCtx, ZSTD_freeDCtx>(), out.data(), out.size(),
                               body.data(), body.size()) == out.size();
  }
};

struct Lz4 {
  static constexpr std::string_view kName = "lz4";
  static constexpr std::uint64_t kMostRatio = 255;

  static void compress(Bytes raw, Buffer& out) {
    const int room = LZ4_compressBound(static_cast<int>(raw.size()));
    out.reserve(out.size() + room);
    out.extend(LZ4_compress_default(text_of(raw).data(), reinterpret_cast<char*>(out.data() + out.size()),
                                    static_cast<int>(raw.size()), room));
  }

  static bool inflate(Bytes body, std::span<std::uint8_t> out) {
    return body.size() <= kMaxColumnBytes &&
           LZ4_decompress_safe(text_of(body).data(), reinterpret_cast<char*>(out.data()),
                               static_cast<int>(body.size()),
                               static_cast<int>(out.size())) == static_cast<int>(out.size());
  }
};

template <class Method>
class CompressedDecoder final : public StringDecoder {
 public:
  using StringDecoder::StringDecoder;

  void check(PageValues page) const override { Lengths(page).total(); }

  bool is_slow_to_get() const noexcept override { return true; }

  Value get(const PageValues& page, std::uint32_t index, Buffer& bytes) const override {
    const Lengths lengths(page);
    const std::size_t start = bytes.size();
    inflate(lengths.body(), page.count, lengths.total(), bytes);
    const Extent extent = lengths.locate(index, kernels_);
    std::memmove(bytes.data() + start, bytes.data() + start + extent.first, extent.count);
    bytes.resize(start + extent.count);
    return finish_value(bytes, start);
  }

  void decode(PageValues page, Column& out) const override {
    const Lengths lengths(page);
    const auto base = static_cast<std::uint32_t>(out.data.size());
    inflate(lengths.body(), page.count, lengths.append_ends(base, out.offsets).back() - base, out.data);
    finish_page(out, page.count);
  }

  void report_parameters(ColumnReport& report) const override { report_encoding(report, Method::kName); }

 private:
  void inflate(Bytes body, std::uint32_t count, std::uint32_t size, Buffer& out) const {
    check_size(size);
    if (count > 1 && size > 1 << 20)
      corrupt("a page of several values inflates to {} bytes, more than 1 MiB", size);
    if (size > body.size() * Method::kMostRatio || !Method::inflate(body, {out.extend(size), size})) {
      corrupt("the {} data does not give the {} bytes that the lengths declare", Method::kName, size);
    }
  }
};

template <class Method>
struct CompressedEncoder final : StringEncoder {
  Stream write(Strings values, Rows rows, const Sharing* /*sharing*/, Executor& /*executor*/) const override {
    StreamWriter writer(describe_encoding(Method::kName), rows);
    const std::size_t guess = values.size() * 2 * kPageBytes / (values.bytes() + 1);
    writer.add_fitted_pages(guess, [&](std::size_t first, std::uint32_t& count, Buffer& out) {
      // A point read inflates the whole page, so it stays small however well it compresses.
      const auto ends = values.offsets.subspan(first + 1, count);
      const auto fitting =
          std::upper_bound(ends.begin(), ends.end(), values.offsets[first] + Lengths::kMaxExcess);
      count = std::max(1U, static_cast<std::uint32_t>(fitting - ends.begin()));
      const Strings page = values.slice(first, count);
      Lengths::write(page.offsets, out);
      Method::compress({page.data + page.offsets[0], page.bytes()}, out);
    });
    return std::move(writer).finish();
  }
};

}  // namespace

// A point read inflates a whole page, which is fair only if that holds a handful of values. Even
// then it takes over twice as long as with phrases.
const StringEncoding kZstd{.name = Zstd::kName,
                           .codec = Codec::zstd,
                           .decoder = new_decoder<CompressedDecoder<Zstd>>,
                           .encoder = new_encoder<CompressedEncoder<Zstd>>,
                           .can_share = false,
                           .handicap = 5,
                           .least_value_bytes = kPageBytes / 8};
const StringEncoding kLz4{.name = Lz4::kName,
                          .codec = Codec::lz4,
                          .decoder = new_decoder<CompressedDecoder<Lz4>>,
                          .encoder = new_encoder<CompressedEncoder<Lz4>>,
                          .is_candidate = false};

}  // namespace optcol
