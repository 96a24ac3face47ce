// The standard streams, and how things are worded on them. For the main thread only.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "optcol/io.h"

namespace optcol::cli {

// Thrown when nobody reads standard output any more.
struct ClosedPipe {};

// Both write at once, and throw ClosedPipe or Error::Kind::io.
std::shared_ptr<ByteSink> standard_output();
void print(std::string_view text);

// Writes "optcol: MESSAGE" to standard error, with control characters escaped and no secret of any URL.
void report(std::string_view message);

// A line on standard error that the next one replaces. It is shown only on a terminal.
void show_status(std::string_view line);
void clear_status() noexcept;  // Safe in a signal handler.

// Absent if the descriptor is not a terminal, and 0 for one that does not tell.
std::optional<std::size_t> terminal_width(int descriptor);

std::string grouped(std::uint64_t number);                         // 1,234,567
std::string counted(std::uint64_t number, std::string_view noun);  // 1 row; 1,200 rows
std::string size_text(std::uint64_t bytes);                        // 512 B; 12.3 MB
std::string bar(double share, std::size_t cells);                  // ███▍

}  // namespace optcol::cli
