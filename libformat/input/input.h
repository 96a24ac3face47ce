// The bytes of a file, a pipe or memory, which can be read again from the start. Belongs to one thread.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "optcol/buffer.h"

namespace optcol {

class ByteStream {
 public:
  virtual ~ByteStream() = default;

  // Fills `out` unless the bytes end first, so that nothing later depends on how they arrived.
  virtual std::size_t read(std::span<std::uint8_t> out) = 0;
};

class Input : public ByteStream {
 public:
  explicit Input(std::string name) : name_(std::move(name)) {}

  void rewind() noexcept { position_ = 0; }
  // A promise not to rewind again, which spares a pipe its copy.
  virtual void last_pass() noexcept {}
  // Lets go of a file's descriptor until the next read, since a process may have only so many.
  virtual void rest() noexcept {}
  virtual bool is_file(const std::string& /*path*/) const { return false; }
  virtual std::uint64_t size() const noexcept { return 0; }  // 0 if unknown.

  const std::string& name() const noexcept { return name_; }
  std::uint64_t position() const noexcept { return position_; }

  std::function<void()> on_wait = [] {};  // Called often by whatever reads. May throw.

 protected:
  std::uint64_t position_ = 0;

 private:
  std::string name_;
};

using Inputs = std::span<const std::unique_ptr<Input>>;

// "-" is standard input. A long pipe is copied to a nameless file in TMPDIR if that is set, or else
// in `spool_folder`.
std::unique_ptr<Input> open_input(const std::string& path, std::string spool_folder);

// The bytes must outlive the input.
std::unique_ptr<Input> memory_input(std::string_view bytes, std::string name);

}  // namespace optcol
