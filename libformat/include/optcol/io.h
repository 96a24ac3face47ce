// Where a reader's bytes come from and where a writer's bytes go.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "optcol/error.h"

namespace optcol {

struct ReadRequest {
  std::uint64_t position;
  std::span<std::uint8_t> out;
};

// Positional reads. A reader calls these from several threads at once.
class OPTCOL_API ByteSource {
 public:
  virtual ~ByteSource() = default;

  virtual std::uint64_t size() const = 0;
  // Fills all of `out`, or throws.
  virtual void read(std::uint64_t position, std::span<std::uint8_t> out) const = 0;
  // What error messages call this source.
  virtual std::string name() const { return "input"; }
  // All the bytes, if they are in memory and never change; a reader then uses them in place.
  virtual std::span<const std::uint8_t> memory() const noexcept { return {}; }

  // A source is far if a read takes a millisecond or more however small it is. A reader then asks for all
  // that it needs in a few calls of read_many(). If this is unknown, it times its first read.
  enum class Distance : std::uint8_t { unknown, near, far };
  virtual Distance distance() const noexcept { return Distance::unknown; }
  // Fills them all, side by side, or throws. By default, up to 256 threads call read().
  virtual void read_many(std::span<const ReadRequest> requests) const;
};

// A file that is truncated or overwritten while open gives errors, never wrong values.
OPTCOL_API std::shared_ptr<const ByteSource> open_file(const std::string& path);
// Faster for point reads. But the process gets SIGBUS if the file is truncated while open, and a page that
// is overwritten after its first use is not checked again.
OPTCOL_API std::shared_ptr<const ByteSource> map_file(const std::string& path);
// The bytes must outlive every reader of them.
OPTCOL_API std::shared_ptr<const ByteSource> borrow_memory(std::span<const std::uint8_t> bytes);

struct UrlOptions {
  // A request fails if this long passes without a byte of the file.
  double timeout_seconds = 30;
  // How often a request is tried again, with growing pauses, after a failure that may pass.
  unsigned retries = 5;
  // PEM certificates to trust in place of the system's. By default, the file that SSL_CERT_FILE names.
  std::string ca_file = {};
  // Each thread that waits for the server calls this ten times a second or more. Throw to end its read.
  std::function<void()> check_interrupt = {};
};

// Reads an http:// or https:// URL by GET requests for ranges. If the file is replaced while open, reads give
// an error of kind io. No message has the URL's query, user or password, and neither has name().
// Throws an error of kind unsupported if libcurl is missing.
OPTCOL_API std::shared_ptr<const ByteSource> open_url(const std::string& url, const UrlOptions& options = {});

// Forward-only output. A writer calls these only from the thread that calls the writer.
class OPTCOL_API ByteSink {
 public:
  virtual ~ByteSink() = default;

  // Takes all of `bytes`, or throws.
  virtual void write(std::span<const std::uint8_t> bytes) = 0;
  // Called once, after the last byte of a whole file. Without it the output is to be discarded.
  virtual void commit() {}
};

// `path` changes only on commit, atomically and durably; a sink destroyed before that leaves nothing.
// A pipe, a device or a descriptor such as /dev/stdout gets the bytes as they come. A descriptor's file is
// emptied first, unless it is open for appending or standard output has already written to it. A Writer
// refuses such a file if it is not empty.
OPTCOL_API std::shared_ptr<ByteSink> create_file(const std::string& path);

}  // namespace optcol
