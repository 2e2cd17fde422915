// The process that an isolated library lives in, or on Linux the template from which such processes are forked.
import { setImmediate, platform } from '../../../native';
import { scriptArgument } from '../../processes/serve';
import { warmUpCode, reportFault, serveLibrary } from './helper';
import { serveForks, type HelperArgument } from './template';

// Node would exit with a code, for which the library would be blamed.
process.on('uncaughtException', reportFault);

const { stackSize, isTemplate } = JSON.parse(scriptArgument) as HelperArgument;
const { host, forks, backtraces } = platform();
const usesOwnStack = host.prepare(stackSize);
backtraces?.prepare();
if (isTemplate && forks) {
  const warmUp = () => warmUpCode(forks.residentLibrary);
  warmUp();
  // By the second turn of the event loop, Node's own code for it is compiled too.
  setImmediate(() => setImmediate(() => serveLibrary(usesOwnStack, serveForks(forks, warmUp))));
} else {
  serveLibrary(usesOwnStack);
}
