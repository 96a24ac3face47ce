// All that the command line takes from the library's private headers. The rest comes from optcol/.
#pragma once

#include "arrow/write_stream.h"       // arrow::write_stream
#include "base/dispatch.h"            // active_kernel
#include "base/executor.h"            // Executor
#include "base/utf8.h"                // is_utf8
#include "csv/converter.h"            // csv::convert
#include "csv/options.h"              // csv::named_character
#include "filter/language/literal.h"  // filter::bytes_for, filter::place_for
#include "io/formats.h"               // format_of
#include "io/http/url.h"              // find_scheme_end, is_url, without_secrets
#include "io/pooled.h"                // open_pooled
#include "io/posix.h"                 // checked_path
#include "io/ranges.h"                // kMostInFlight
#include "io/sink.h"                  // remove_unfinished_file
#include "json/converter.h"           // json::convert, json::is_json
#include "table/append.h"             // NewMember
#include "table/find.h"               // find_files, table_name
#include "text/width.h"               // output::show
#include "types/types.h"              // find_metadata
