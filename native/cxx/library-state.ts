// `cout.setstate(failbit)` and `cout.rdbuf(other)` are common switches for a library's output. All libraries in a process
// share the streams, so each one's switches are in place only for its own calls.
import type { CxxStreams } from './cxx-streams';

export const cxxLibraries: CxxStreams[] = [];

const setAside = new Map<string, (() => void)[]>();
let owner: string | undefined;

/** What code that is none of our libraries did is dropped. */
export function useCxxStateOf(library: string | undefined): void {
  if (library === owner && library !== undefined) return;
  // This runs three times in each capture, and `flatMap` is slow.
  const switches = [];
  for (const streams of cxxLibraries) switches.push(...streams.resetOutputs());
  if (owner !== undefined) setAside.set(owner, switches);
  owner = library;
  if (library !== undefined) for (const restore of setAside.get(library) ?? []) restore();
}

export function forgetCxxState(library: string): void {
  useCxxStateOf(undefined);
  setAside.delete(library);
}
