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
#include "io/formats.h"

namespace optcol {
namespace {

// Any number of frames, one after another.
class Frames : public ByteStream {
 public:
  Frames(Input& input, std::string_view format) : input_(input), format_(format) {}
  Frames(const Frames&) = delete;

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

}  // namespace

std::unique_ptr<ByteStream> decompress(Input& input) {
  std::array<std::uint8_t, kFormatMagicBytes> head{};
  input.rewind();
  const FileFormat format = format_of(text_of(Bytes(head).first(input.read(head))));
  input.rewind();
  if (format.id == FileFormat::Id::unknown) return nullptr;
  if (format.id == FileFormat::Id::gzip) return std::make_unique<GzipFrames>(input);
  if (format.id == FileFormat::Id::zstd) return std::make_unique<ZstdFrames>(input);
  if (format.id == FileFormat::Id::lz4) return std::make_unique<Lz4Frames>(input);
  fail(Error::Kind::input, "{}: this is not CSV or JSON but {}; {}", input.name(), format.name,
       format.advice);
}

}  // namespace optcol
