import { platform } from '../../../native';
import type { Script } from '../../processes/starters';
import type { HelperArgument } from './template';
import { wantedThreads } from './thread-pool';

/** What a helper process must have from its start. */
export interface Conditions {
  /** The variables that its library sees. */
  readonly env: NodeJS.ProcessEnv;
  /** More variables, which are only for the start of the process. */
  readonly startEnv: Record<string, string> | undefined;
  readonly stackSize: number;
}

/** What V8 compiles or learns only later, it would do again in every fork. */
const FOR_FORKS = ['--no-lazy', '--no-lazy-feedback-allocation', '--no-sparkplug'];

export function scriptFor({ env, startEnv, stackSize }: Conditions, isTemplate: boolean): Script {
  return {
    path: require.resolve('./helper-main'),
    // Without its handler for WebAssembly, Node leaves SIGSEGV to the library and to a sanitizer.
    nodeOptions: [
      '--disable-wasm-trap-handler',
      ...(isTemplate || startEnv ? ['--single-threaded'] : []),
      ...(isTemplate ? FOR_FORKS : []),
    ],
    env: { ...env, ...startEnv, UV_THREADPOOL_SIZE: String(wantedThreads(env)) },
    descriptors: platform().stdio.realDescriptors(),
    stackSize,
    argument: JSON.stringify({ stackSize, isTemplate } satisfies HelperArgument),
  };
}
