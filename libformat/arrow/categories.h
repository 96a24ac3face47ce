// A dictionary is stored as its values. Where its entries mean more than that, as the categories of pandas
// and the Enums of Polars do, they are kept in the column's metadata. Belongs to one thread at a time.
//
// spec/format.md gives the keys, whose values are optcol files in Base64: a file holds values of any type and
// is checked when it is read, and Polars wants metadata to be text.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "arrow/import.h"
#include "optcol/writer.h"

namespace optcol::arrow {

class CategoryList;

class Categories {
 public:
  // Watches the importer's dictionaries from now on, so it must not be destroyed before the last batch.
  explicit Categories(StreamImporter& importer);
  Categories(const Categories&) = delete;
  Categories& operator=(const Categories&) = delete;
  ~Categories();

  // Takes each batch of the importer.
  void see(const Batch& batch);
  // After the last.
  void store(Writer& writer) const;

 private:
  struct Watched {
    std::size_t column;
    std::vector<std::size_t> path;
    std::unique_ptr<CategoryList> list;
  };

  void watch(std::size_t column, std::vector<std::size_t>& path, const Field& field,
             const ArrayFormat& format);

  const Schema& schema_;
  std::vector<Watched> watched_;
};

}  // namespace optcol::arrow
