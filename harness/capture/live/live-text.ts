import { STREAMS, type StreamName } from '../../base/options/settings';
import { Chunks } from '../../base/output/chunks';
import { LineReader, withoutNewline, type LineListener } from '../../base/text/line-reader';
import type { TextSettings } from '../../base/text/settings';

/** Turns a live capture's chunks into lines, and tells listeners and waiters of them. */
export class LiveText {
  readonly listeners: LineListener[] = [];
  readonly waiters = new Set<() => void>();
  /** For each stream, where the latest match of `waitFor` ended. */
  readonly matchedUpTo: Record<StreamName, number> = { stdout: 0, stderr: 0 };
  readonly #arrived: [StreamName, Buffer][] = [];
  readonly #streams: Record<StreamName, { reader: LineReader; lines: string }>;
  #unread = new Chunks(Infinity);

  constructor(settings: TextSettings) {
    const stream = () => ({ reader: new LineReader(settings), lines: '' });
    this.#streams = { stdout: stream(), stderr: stream() };
  }

  /** Returns whether this is the first chunk since `deliver`. */
  add(name: StreamName, bytes: Buffer): boolean {
    return this.#arrived.push([name, bytes]) === 1;
  }

  soFar(name: StreamName): string {
    const { lines, reader } = this.#streams[name];
    return lines + reader.unfinishedLine;
  }

  takeUnread(): Chunks {
    const unread = this.#unread;
    this.#unread = new Chunks(Infinity);
    return unread;
  }

  deliver(isLast: boolean): void {
    const finished: Parameters<LineListener>[] = [];
    const take = (name: StreamName, chunk: Buffer, isEnd: boolean) => {
      const { bytes, lines } = this.#streams[name].reader.push(chunk, isEnd);
      this.#unread.add(name, bytes);
      this.#streams[name].lines += lines.join('');
      if (this.listeners.length > 0) for (const line of lines) finished.push([withoutNewline(line), name]);
    };
    const arrived = this.#arrived.splice(0);
    for (const [name, chunk] of arrived) take(name, chunk, false);
    if (isLast) for (const name of STREAMS) take(name, Buffer.alloc(0), true);
    if (arrived.length > 0 || isLast) for (const wake of this.waiters) wake();
    for (const event of finished) for (const listener of this.listeners) listener(...event);
  }
}
