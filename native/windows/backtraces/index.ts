import { basename } from 'node:path';
import { inspectBinary } from '../../binaries/binary-file';
import { addr2line } from '../../frames/addr2line';
import { isSystemCode } from '../../frames/owners';
import type { Backtraces } from '../../frames/types';
import { recordCrashesAt } from '../crashes';
import { lookUpWithDbghelp } from './dbghelp';
import { createRecord, mapRecord } from './record';

export const backtraces: Backtraces = {
  createRecord,
  lookUp(module, addresses) {
    const frames = lookUpWithDbghelp(module, addresses);
    if (isSystemCode(module) || frames.some(({ line }) => line)) return frames.map((frame) => [frame]);
    // Microsoft's dbghelp does not read the debug information of MinGW.
    const base = inspectBinary(module)?.preferredBase ?? 0;
    const withLines = addr2line(
      module,
      addresses.map(({ offset }) => base + offset),
    );
    return frames.map((frame, index) => (withLines?.[index]?.length ? withLines[index] : [frame]));
  },
  advice: (module) =>
    `For files and lines, build ${basename(module)} with /Zi and /DEBUG and keep its PDB, or with -g and put addr2line on PATH.`,
  // The handlers of a helper are there in any case, and no thread needs more.
  prepare: () => undefined,
  prepareThreadPool: () => undefined,
  attach: (id) => recordCrashesAt(mapRecord(process.ppid, id)),
};
