#include "cli/cli.h"

#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <new>

#include "cli/commands.h"
#include "cli/internals.h"
#include "cli/terminal.h"

namespace optcol::cli {
namespace {

void prepare_process() {
  // A closed stream's number would go to the next file opened, and messages into that file. These
  // stand-ins are open the wrong way, so using them fails as it should.
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
  }
  // The failed write tells of both, with a better message.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  // An interpreter that calls us has a handler that would only take note.
  if (std::signal(SIGINT, SIG_DFL) == SIG_IGN) std::signal(SIGINT, SIG_IGN);
}

}  // namespace

int run(std::span<const std::string> arguments, TableOpener open_table) {
  prepare_process();
  try {
    Request request = parse_arguments(arguments);
    request.open_table = open_table;
    active_kernel();  // Refuses a bad OPTCOL_KERNEL before any work, and for every command alike.
    return request.command != nullptr ? request.command(request) : 0;
  } catch (const ClosedPipe&) {
    return 0;
  } catch (const Error& error) {
    report(error.what());
    return error.kind() == Error::Kind::usage ? kBadUsage : kBadData;
  } catch (const std::bad_alloc&) {
    report("out of memory; fewer --threads need less");
  } catch (const std::exception& error) {
    report(error.what());
  }
  return kBadData;
}

}  // namespace optcol::cli
