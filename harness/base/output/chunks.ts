import type { StreamName } from '../options/settings';

/** The bytes of both streams as they came, up to a limit. */
export class Chunks {
  /** The first stream to go past the limit. */
  overflow: StreamName | undefined;
  readonly #chunks: Record<StreamName, Buffer[]> = { stdout: [], stderr: [] };
  readonly #sizes = { stdout: 0, stderr: 0 };

  constructor(private readonly maxBytes: number) {}

  room(stream: StreamName): number {
    return this.maxBytes - this.#sizes[stream];
  }

  add(stream: StreamName, bytes: Buffer): void {
    const room = this.room(stream);
    if (bytes.length > room) this.overflow ??= stream;
    if (bytes.length === 0 || room === 0) return;
    this.#chunks[stream].push(bytes.length > room ? bytes.subarray(0, room) : bytes);
    this.#sizes[stream] += Math.min(bytes.length, room);
  }

  latest(stream: StreamName): readonly Buffer[] {
    return this.#chunks[stream].slice(-64);
  }

  joined(stream: StreamName): Buffer {
    const chunks = this.#chunks[stream];
    if (chunks.length > 1) chunks.splice(0, chunks.length, Buffer.concat(chunks));
    return chunks[0] ?? NOTHING;
  }
}

const NOTHING = Buffer.alloc(0);
