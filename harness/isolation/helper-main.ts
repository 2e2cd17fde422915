// The process that an isolated library lives in, or on Linux the template from which such processes are forked.
import { platform } from '../../native';
import { scriptArgument } from '../processes/serve';
import { serveLibrary } from './helper';
import { serveForks, type HelperArgument } from './template';

const { stackSize, isTemplate } = JSON.parse(scriptArgument) as HelperArgument;
const { host, forks } = platform();
const usesOwnStack = host.prepare(stackSize);
serveLibrary(usesOwnStack, isTemplate && forks ? serveForks(forks) : undefined);
