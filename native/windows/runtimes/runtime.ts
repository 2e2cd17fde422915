import type { Buffering, Handle } from '../../platform';
import { bind } from '../kernel32';

/** What a C runtime's standard streams are pointed at. */
export interface Streams {
  readonly handles: readonly Handle[];
  readonly inputId: number | undefined;
  readonly buffering: Buffering;
  readonly isConsole: boolean;
}

/** A setting of a stream or of the console. */
export interface Mode {
  /** `undefined` where there is no such stream or console, or while a thread waits for input there. */
  read(): number | undefined;
  write(value: number): void;
  /** Its value at the start of every capture, if that is always the same. */
  readonly usual?: number;
}

/** One copy of a C runtime. Each has its own descriptor table and streams. */
export interface Runtime {
  /** The address of a standard `FILE`. */
  file(descriptor: number): number;
  point(streams: Streams): void;
  /** With `sparingInput`, leaves alone the streams that a thread may be blocked reading. */
  flush(sparingInput: boolean): void;
}

/** The handles that we have put behind descriptors. They are protected, and never closed. */
export const placedHandles = new Set<Handle>();

const GetFileType = bind<[Handle]>('uint32_t GetFileType(intptr_t)');
const fileTypes = new Map<Handle, number>();

/** Of one of those handles, for which the answer holds for good. */
export function fileTypeOf(handle: Handle): number {
  if (!fileTypes.has(handle)) fileTypes.set(handle, GetFileType(handle));
  return fileTypes.get(handle) ?? 0;
}

export const FULL_BUFFER_SIZE = 64 * 1024;
