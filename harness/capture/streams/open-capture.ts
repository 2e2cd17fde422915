import type { Sink } from '../drain/drain';
import { Mode } from '../drain/shared-state';
import { mergesStreams, type Settings, type StreamName } from '../../base/options/settings';
import { Chunks } from '../../base/output/chunks';
import type { Notes, Printed } from '../../base/output/output';
import { CaptureStreams } from './capture-streams';

export interface CaptureRole {
  /** Output may come without a call, so every helper process takes part from the start. */
  readonly isAsynchronous?: boolean;
  /** It goes beneath all others, and gets only the output that they do not take. */
  readonly isBackground?: boolean;
  /**
   * For a library's load or teardown, which takes nothing that others print meanwhile. Only this process, or only the
   * helper that joins, points its streams at it. What the others write waits for the capture around it.
   */
  readonly onlyFor?: 'process' | 'helper' | undefined;
  /** Gets each chunk as it comes. It must not start or end a capture. */
  readonly onChunk?: (stream: StreamName, bytes: Buffer) => void;
  /** Tells that output may now appear on a console, from where no chunks come. */
  readonly onConsole?: () => void;
}

/** One capture from its start to its end, with the bytes so far. */
export class OpenCapture implements Sink {
  readonly mode: number;
  readonly chunks: Chunks;
  readonly notes: Notes = {};
  /** That of its role, until a capture is opened within it. */
  onlyFor: CaptureRole['onlyFor'];
  /** A crash of a helper process that no call has reported. */
  failure: ((printed: Printed) => Error) | undefined;

  constructor(
    readonly streams: CaptureStreams,
    readonly settings: Settings,
    readonly role: CaptureRole,
  ) {
    const merges = mergesStreams(settings);
    this.mode = (merges ? Mode.merge : 0) | (settings.tee ? Mode.tee : 0) | (role.onChunk ? Mode.live : 0);
    this.onlyFor = role.onlyFor;
    this.chunks = new Chunks(settings.maxBytes);
  }

  get onlyUser(): number {
    return this.onlyFor ? this.streams.id : 0;
  }

  room(stream: StreamName): number {
    return this.chunks.room(stream);
  }

  latest(stream: StreamName): readonly Buffer[] {
    return this.chunks.latest(stream);
  }

  accept(stream: StreamName, bytes: Buffer, hasOverflowed: boolean): void {
    if (hasOverflowed) this.chunks.overflow ??= stream;
    if (bytes.length === 0 && !hasOverflowed) return;
    this.chunks.add(stream, bytes);
    this.role.onChunk?.(stream, bytes);
  }

  /** What has been collected so far. With `part`, only its bytes are given, beside the whole screen. */
  printed(part?: Chunks): Printed {
    const { usedTerminal, terminal } = this.streams;
    const shown = usedTerminal ? terminal?.contents(this.chunks.joined('stdout')) : undefined;
    const isTooMuchShown = shown !== undefined && shown.stdout.length > this.settings.maxBytes;
    return {
      stdout: part?.joined('stdout') ?? shown?.stdout ?? this.chunks.joined('stdout'),
      stderr: (part ?? this.chunks).joined('stderr'),
      isMerged: (this.mode & Mode.merge) !== 0 || shown !== undefined,
      overflow: this.chunks.overflow ?? (isTooMuchShown ? 'stdout' : undefined),
      isFromCells: shown?.isFromCells,
      renderScreen: shown?.renderScreen,
    };
  }
}
