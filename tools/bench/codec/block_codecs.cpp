#include <lz4.h>
#include <zstd.h>

#include "contender.h"

namespace optcol::bench {

Contender make_lz4(Strings column) {
  const auto block = std::make_shared<Buffer>();
  const auto size = static_cast<int>(column.bytes());
  Contender lz4{"lz4"};
  lz4.encode = [=] {
    block->resize(LZ4_compressBound(size));
    block->resize(LZ4_compress_default(reinterpret_cast<const char*>(column.data),
                                       reinterpret_cast<char*>(block->data()), size,
                                       LZ4_compressBound(size)));
  };
  lz4.stored_bytes = [=] { return block->size(); };
  lz4.decode = [=](Buffer& out) -> std::size_t {
    return LZ4_decompress_safe(block->view().data(), reinterpret_cast<char*>(out.data()),
                               static_cast<int>(block->size()), size);
  };
  return lz4;
}

Contender make_zstd(Strings column) {
  const auto block = std::make_shared<Buffer>();
  const std::shared_ptr<ZSTD_CCtx> compressor(ZSTD_createCCtx(), ZSTD_freeCCtx);
  const std::shared_ptr<ZSTD_DCtx> decompressor(ZSTD_createDCtx(), ZSTD_freeDCtx);
  Contender zstd{"zstd"};
  zstd.encode = [=] {
    block->resize(ZSTD_compressBound(column.bytes()));
    block->resize(ZSTD_compressCCtx(compressor.get(), block->data(), block->size(), column.data,
                                    column.bytes(), ZSTD_CLEVEL_DEFAULT));
  };
  zstd.stored_bytes = [=] { return block->size(); };
  zstd.decode = [=](Buffer& out) {
    return ZSTD_decompressDCtx(decompressor.get(), out.data(), out.size(), block->data(), block->size());
  };
  return zstd;
}

}  // namespace optcol::bench
