#include <dlfcn.h>

#include "contender.h"

namespace optcol::bench {
namespace {

// Mirrors `Calls` in peers/src/lib.rs.
struct PeerCalls {
  void* (*open)(const std::uint8_t* data, const std::uint32_t* offsets, std::size_t rows);
  void (*close)(void* run);
  void (*train)(void* run);
  void (*encode)(void* run);
  std::size_t (*stored_bytes)(void* run);
  std::size_t (*decode)(void* run, std::uint8_t* out, std::size_t room);
  void (*scan)(void* run, std::uint8_t* out, std::size_t room, std::uint32_t* ends);
  std::size_t (*point)(void* run, const std::uint32_t* rows, std::size_t count, std::uint8_t* out,
                       std::size_t room);
};

Contender make_peer(const char* name, const void* symbol, Strings column) {
  if (symbol == nullptr) fail(Error::Kind::io, "cannot load {}: {}", name, dlerror());
  const auto* calls = static_cast<const PeerCalls*>(symbol);
  const std::shared_ptr<void> run(calls->open(column.data, column.offsets.data(), column.size()),
                                  calls->close);
  const auto offsets = std::make_shared<std::vector<std::uint32_t>>(column.offsets.size());
  Contender peer{name};
  peer.train = [=] { calls->train(run.get()); };
  peer.encode = [=] { calls->encode(run.get()); };
  peer.stored_bytes = [=] { return calls->stored_bytes(run.get()); };
  peer.decode = [=](Buffer& out) { return calls->decode(run.get(), out.data(), out.size()); };
  peer.scan = [=](Buffer& out, const auto& see) {
    calls->scan(run.get(), out.data(), out.size(), offsets->data() + 1);
    see(Strings{out.data(), *offsets});
  };
  peer.point = [=](std::span<const std::uint32_t> rows, Buffer& out, std::string_view& last) {
    const std::size_t total = calls->point(run.get(), rows.data(), rows.size(), out.data(), out.size());
    last = out.view().substr(0, column.length(rows.back()));
    return total;
  };
  return peer;
}

}  // namespace

std::vector<Contender> make_rust_peers(Strings column, const std::string& library) {
  void* const handle = dlopen(library.c_str(), RTLD_NOW);
  if (handle == nullptr) fail(Error::Kind::io, "{}", dlerror());
  return {make_peer("fsst-rs", dlsym(handle, "FSST"), column),
          make_peer("onpair", dlsym(handle, "ONPAIR12"), column),
          make_peer("onpair16", dlsym(handle, "ONPAIR16"), column)};
}

}  // namespace optcol::bench
