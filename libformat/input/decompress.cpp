#include "input/decompress.h"

#define ZLIB_CONST
#include <lz4frame.h>
#include <zlib.h>
#include <zstd.h>
#undef ZLIB_CONST

#include <algorithm>
#include <new>
#include <string>
#include <string_view>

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
    // zstd --long writes windows past the default limit.
    ZSTD_DCtx_setParameter(state_, ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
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

std::string read_up_to(ByteStream& stream, std::size_t size) {
  std::string bytes(size, '\0');
  bytes.resize(stream.read({reinterpret_cast<std::uint8_t*>(bytes.data()), size}));
  return bytes;
}

// zstd and lz4 have the same skippable frames, so the first other frame tells which this is.
bool is_lz4_after_skippable_frames(Input& input) {
  constexpr std::size_t kFrameHeader = 8;
  input.rewind();
  std::string header = read_up_to(input, kFrameHeader);
  while (header.size() == kFrameHeader && header.substr(1, 3) == "\x2A\x4D\x18") {
    for (std::size_t left = load<std::uint32_t>(header.data() + 4), got = 1; left != 0 && got != 0;
         left -= got)
      got = read_up_to(input, std::min<std::size_t>(left, 1 << 16)).size();
    header = read_up_to(input, kFrameHeader);
  }
  return format_of(header).id == FileFormat::Id::lz4;
}

constexpr std::size_t kTarHeaderBytes = 512;

// The oldest kind has no magic, but every header holds the sum of its bytes, in octal.
bool starts_as_tar(std::string_view head) {
  using namespace std::string_view_literals;
  const std::string_view magic = head.substr(std::min<std::size_t>(257, head.size()));
  if (magic.starts_with("ustar\0"sv) || magic.starts_with("ustar  \0"sv)) return true;
  if (head.size() < kTarHeaderBytes || head.back() != '\0') return false;
  constexpr std::size_t kSumAt = 148, kSumBytes = 8;
  unsigned sum = 0;
  for (std::size_t i = 0; i < kTarHeaderBytes; ++i)
    sum += i - kSumAt < kSumBytes ? ' ' : static_cast<std::uint8_t>(head[i]);
  return head.substr(kSumAt, kSumBytes).find(fmt::format("{:o}", sum)) != head.npos;
}

FileFormat format_at_start(ByteStream& stream) {
  const std::string head = read_up_to(stream, kTarHeaderBytes);
  if (starts_as_tar(head))
    return {.name = "a tar archive", .advice = "unpack it, or pipe it through tar -xO"};
  return format_of(head);
}

// Null unless the format is one of the three.
std::unique_ptr<ByteStream> open_frames(Input& input, FileFormat::Id id) {
  if (id == FileFormat::Id::zstd && is_lz4_after_skippable_frames(input)) id = FileFormat::Id::lz4;
  input.rewind();
  if (id == FileFormat::Id::gzip) return std::make_unique<GzipFrames>(input);
  if (id == FileFormat::Id::zstd) return std::make_unique<ZstdFrames>(input);
  return id == FileFormat::Id::lz4 ? std::make_unique<Lz4Frames>(input) : nullptr;
}

}  // namespace

std::unique_ptr<ByteStream> decompress(Input& input) {
  input.rewind();
  const FileFormat outer = format_at_start(input);
  const std::unique_ptr<ByteStream> frames = open_frames(input, outer.id);
  const FileFormat inner = frames ? format_at_start(*frames) : outer;
  if (inner.id == FileFormat::Id::unknown) return open_frames(input, outer.id);
  if (!frames)
    fail(Error::Kind::input, "{}: this is not CSV or JSON but {}; {}", input.name(), outer.name,
         outer.advice);
  fail(Error::Kind::input, "{}: this is not CSV or JSON but {}, within {}; unpack it", input.name(),
       inner.name, outer.name);
}

}  // namespace optcol
