#include "input/decompress.h"

#define ZLIB_CONST
#include <lz4frame.h>
#include <zlib.h>
#include <zstd.h>
#undef ZLIB_CONST

#include <array>
#include <new>

#include "base/bytes.h"
#include "base/fail.h"

namespace optcol {
namespace {

class Uncompressed final : public ByteStream {
 public:
  explicit Uncompressed(Input& input) : input_(input) {}
  std::size_t read(std::span<std::uint8_t> out) override { return input_.read(out); }

 private:
  Input& input_;
};

// Any number of frames, one after another.
class Frames : public ByteStream {
 public:
  Frames(Input& input, std::string_view format) : input_(input), format_(format) {}
  Frames(const Frames&) = delete;
  Frames& operator=(const Frames&) = delete;

  std::size_t read(std::span<std::uint8_t> out) final {
    const std::size_t wanted = out.size();
    while (!out.empty()) {
      if (pending_.empty()) pending_ = bytes_of(packed_).first(input_.read(packed_.as<std::uint8_t>()));
      const bool starved = pending_.empty();
      if (starved && between_frames_) break;
      const std::size_t room = out.size();
      between_frames_ = step(pending_, out);
      if (starved && !between_frames_ && out.size() == room) damaged("it ends too soon");
    }
    return wanted - out.size();
  }

 protected:
  // Advances both spans, and returns whether a frame has just been completed.
  virtual bool step(Bytes& in, std::span<std::uint8_t>& out) = 0;

  [[noreturn]] void damaged(std::string_view why) const {
    fail(Error::Kind::input, "{}: cannot unpack the {} data: {}", input_.name(), format_, why);
  }

  bool between_frames_ = false;

 private:
  Input& input_;
  std::string_view format_;
  Buffer packed_{128 << 10};
  Bytes pending_;
};

class GzipFrames final : public Frames {
 public:
  explicit GzipFrames(Input& input) : Frames(input, "gzip") {
    constexpr int kGzipWrapper = 16;
    if (inflateInit2(&state_, MAX_WBITS + kGzipWrapper) != Z_OK) throw std::bad_alloc();
  }
  ~GzipFrames() override { inflateEnd(&state_); }

 private:
  bool step(Bytes& in, std::span<std::uint8_t>& out) override {
    if (between_frames_) {
      while (!in.empty() && in[0] == 0) in = in.subspan(1);  // gzip allows zeros after the last member.
      if (in.empty()) return true;
      inflateReset(&state_);
    }
    state_.next_in = in.data();
    state_.avail_in = static_cast<uInt>(in.size());
    state_.next_out = out.data();
    state_.avail_out = static_cast<uInt>(out.size());
    const int status = inflate(&state_, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) {
      damaged(state_.msg != nullptr ? state_.msg : zError(status));
    }
    in = in.last(state_.avail_in);
    out = out.last(state_.avail_out);
    return status == Z_STREAM_END;
  }

  z_stream state_{};
};

class ZstdFrames final : public Frames {
 public:
  explicit ZstdFrames(Input& input) : Frames(input, "zstd") {
    if (state_ == nullptr) throw std::bad_alloc();
  }
  ~ZstdFrames() override { ZSTD_freeDCtx(state_); }

 private:
  bool step(Bytes& in, std::span<std::uint8_t>& out) override {
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const std::size_t status = ZSTD_decompressStream(state_, &to, &from);
    if (ZSTD_isError(status) != 0) damaged(ZSTD_getErrorName(status));
    in = in.subspan(from.pos);
    out = out.subspan(to.pos);
    return status == 0;
  }

  ZSTD_DCtx* state_ = ZSTD_createDCtx();
};

class Lz4Frames final : public Frames {
 public:
  explicit Lz4Frames(Input& input) : Frames(input, "lz4") {
    if (LZ4F_isError(LZ4F_createDecompressionContext(&state_, LZ4F_VERSION)) != 0) throw std::bad_alloc();
  }
  ~Lz4Frames() override { LZ4F_freeDecompressionContext(state_); }

 private:
  bool step(Bytes& in, std::span<std::uint8_t>& out) override {
    std::size_t taken = in.size();
    std::size_t made = out.size();
    const std::size_t status = LZ4F_decompress(state_, out.data(), &made, in.data(), &taken, nullptr);
    if (LZ4F_isError(status) != 0) damaged(LZ4F_getErrorName(status));
    in = in.subspan(taken);
    out = out.subspan(made);
    return status == 0;
  }

  LZ4F_dctx* state_ = nullptr;
};

void refuse_other_formats(std::string_view head, const std::string& name) {
  using namespace std::string_view_literals;
  constexpr std::pair<std::string_view, std::string_view> kFormats[] = {
      {"PK\3\4", "a zip archive or a spreadsheet (.xlsx, .ods); unpack it, or save it as CSV"},
      {"\xD0\xCF\x11\xE0", "an Office document (.xls); save it as CSV"},
      {"PAR1\x15", "a Parquet file; read it with pyarrow and pass the table to optcol.write"},
      {"ARROW1\0"sv, "an Arrow file; read it with pyarrow and pass the table to optcol.write"},
      {"SQLite format 3\0"sv, "a SQLite database; export a table as CSV"},
      {"\x89OCOL", "an optcol file already; optcol scan reads it"},
      {"%PDF-1.", "a PDF document"},
      {"\xFD\x37\x7A\x58\x5A", "xz data; pipe it through xz -dc"},
      {"\x02\x21\x4C\x18", "lz4 data in the legacy format; pipe it through lz4 -dc"},
      {"7z\xBC\xAF", "a 7z archive; unpack it"},
  };
  for (const auto& [magic, what] : kFormats) {
    if (head.starts_with(magic)) fail(Error::Kind::input, "{}: this is not CSV but {}", name, what);
  }
  if (head.starts_with("BZh") && head.find("1AY&SY") == 4) {
    fail(Error::Kind::input, "{}: this is not CSV but bzip2 data; pipe it through bzip2 -dc", name);
  }
}

}  // namespace

std::unique_ptr<ByteStream> decompress(Input& input) {
  std::array<std::uint8_t, 16> bytes{};
  input.rewind();
  const std::string_view head = text_of(Bytes(bytes).first(input.read(bytes)));
  input.rewind();
  const auto magic = load<std::uint32_t>(bytes.data());
  if (head.starts_with("\x1F\x8B")) return std::make_unique<GzipFrames>(input);
  if (magic == ZSTD_MAGICNUMBER || (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START) {
    return std::make_unique<ZstdFrames>(input);
  }
  if (head.starts_with("\x04\x22\x4D\x18")) return std::make_unique<Lz4Frames>(input);
  refuse_other_formats(head, input.name());
  return std::make_unique<Uncompressed>(input);
}

}  // namespace optcol
