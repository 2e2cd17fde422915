import type { Habits, Loaded, LoadOptions } from '../platform';
import { sendDebugStrings } from './debug-strings';
import { GetModuleHandle } from './kernel32';
import { DllModes } from './modes';
import { Module } from './modules';
import { watchOwnConsole } from './own-console';
import { hasStaticRuntime } from './runtimes/adoption';
import { findSealedRuntime, sharedRuntimeOf } from './runtimes/library-runtime';

/** The imports by which a DLL shows each habit. */
const HABITS: Record<keyof Habits, RegExp> = {
  writesToConsole:
    /^(?:WriteConsole|AllocConsole$|_cputw?s$|_putw?ch|_v?cw?printf|__conio_common_vcw?printf)/,
  readsKeys:
    /^(?:_?kbhit$|_?getw?che?(?:_nolock)?$|_cgetw?s|(?:Read|Peek)ConsoleInput|GetNumberOfConsoleInputEvents)/,
  logsToDebugger: /^OutputDebugString/,
  setsModes: /^(?:_?setmode|SetConsoleMode|SetConsole(?:Output)?CP)$/,
};

/** A DLL keeps this for as long as it stays in the process. */
interface State {
  readonly modes: DllModes;
  sendsDebugStrings?: boolean;
  hasAllocatedConsole?: () => boolean;
}

const states = new Map<number, State>();

/** Call it before a DLL is loaded, and the result afterwards. That sets up what the DLL needs of its console. */
export function watchDll(
  path: string,
  { keepModes, debugOutput }: LoadOptions,
): () => Pick<Loaded, 'hiddenOutput' | 'modes' | 'hasAllocatedConsole'> {
  const known = states.get(GetModuleHandle(path));
  const state: State = known ?? { modes: new DllModes() };
  return () => {
    const base = GetModuleHandle(path);
    if (base === 0) return { hiddenOutput: {} };
    const module = new Module(base);
    const imports = module.importedFunctions();
    if (!known) state.modes.noteLoaded();
    states.set(base, state);
    if (debugOutput || state.sendsDebugStrings)
      sendDebugStrings(module, debugOutput && (debugOutput === 'stdout' ? 1 : 2), sharedRuntimeOf(path));
    state.sendsDebugStrings = debugOutput !== undefined;
    if (imports.has('AllocConsole')) state.hasAllocatedConsole ??= watchOwnConsole(module);
    // A static runtime itself imports this one, and uses it only on a console.
    if (hasStaticRuntime(module)) imports.delete('WriteConsoleW');
    const names = [...imports.keys()];
    const habits = Object.entries(HABITS).map(([habit, test]) => [
      habit,
      names.find((name) => test.test(name)),
    ]);
    return {
      hiddenOutput: { ...(Object.fromEntries(habits) as Habits), sealedRuntime: findSealedRuntime(path) },
      modes: keepModes || state.modes.hasAnyFromLoad ? state.modes : undefined,
      hasAllocatedConsole: state.hasAllocatedConsole,
    };
  };
}
