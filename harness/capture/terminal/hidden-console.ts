import { platform, type ScreenContents, type TerminalSize } from '../../../native';
import type { Settings } from '../../base/options/settings';
import { Service } from '../../processes/service';
import { asChild } from '../../processes/starters';
import { writeAll } from '../../base/system/blocking';
import { originalVariables } from '../../base/system/variables';
import { decode, encode } from '../../base/text/encodings';
import type { ConsoleHostMethods } from './console-main';
import type { KeptScreen, Terminal } from './terminal';

/** A process that owns a hidden console, so that the console outlives a helper that crashes on it. */
export class ConsoleHost extends Service<ConsoleHostMethods> {
  /** The capture whose text is on the console. */
  user: HiddenConsole | undefined;

  constructor() {
    // Without inherited streams, Windows gives a hidden child a console of its own.
    super(asChild({ path: require.resolve('./console-main'), descriptors: [], env: originalVariables() }));
    this.waitUntilReady();
  }
}

let shared: ConsoleHost | undefined;

/** All captures use one console, because a DLL may keep the handle it got in the first. */
export function sharedConsoleHost(): ConsoleHost {
  if (!shared || shared.status()) shared = new ConsoleHost();
  return shared;
}

/** One capture's turn on a console. */
export class HiddenConsole implements Terminal {
  /** The text from before a nested capture took the console. */
  #earlier = '';
  #polled = '';
  #isFull = false;
  #screen: ScreenContents = { cells: [], cursor: { row: 0, column: 0 }, title: '' };
  #untyped = '';
  #hasEnded = false;
  #kept: KeptScreen | undefined;
  /** The text of a kept screen, which earlier captures printed. */
  #inherited = '';

  constructor(
    private readonly host: ConsoleHost,
    private size: TerminalSize,
    private readonly settings: Settings,
  ) {}

  activate(): { consoleOf: number } {
    if (this.host.user !== this) {
      if (this.host.user) this.host.user.#leave();
      this.host.peer.call('reset', { size: this.size, encoding: this.settings.encoding });
      this.host.user = this;
      this.#restore();
      this.#type();
    }
    return { consoleOf: this.host.pid };
  }

  resize(size: TerminalSize): void {
    this.size = size;
    if (this.host.user === this) this.host.peer.call('resize', size);
  }

  resume(kept: KeptScreen): void {
    this.#kept = kept;
    if (this.host.user === this) this.#restore();
  }

  write(bytes: Buffer): void {
    this.#untyped += decode(bytes, 'utf8');
    this.#type();
  }

  end(): void {
    this.#hasEnded = true;
    this.#type();
  }

  poll(): Buffer | undefined {
    const [before, now] = [this.#polled, this.#text()];
    if (now === before) return undefined;
    this.#polled = now;
    return encode((now.startsWith(before) ? '' : '\r') + changedText(before, now), this.settings.encoding);
  }

  contents(piped: Buffer): ReturnType<Terminal['contents']> {
    const stdout = Buffer.concat([piped, encode(this.#text(), this.settings.encoding)]);
    if (this.#isFull) {
      throw new RangeError(
        'More lines were printed than a Windows console holds, and the first are lost. ' +
          'Print less in one capture, or capture without `terminal`.',
      );
    }
    const screen = this.host.user === this ? this.host.peer.call('readScreen', undefined) : this.#screen;
    return { stdout, isFromCells: true, renderScreen: () => screen };
  }

  close(): void {
    if (this.host.user === this) this.#leave();
    if (this.settings.tee) writeAll(platform().stdio.realDescriptors()[0], Buffer.from(this.#earlier));
  }

  #restore(): void {
    if (this.#kept?.window === undefined) return;
    this.host.peer.call('restoreWindow', this.#kept.window);
    this.#inherited = this.host.peer.call('readText', undefined).text;
  }

  #leave(): void {
    if (this.#kept) this.#kept.window = this.host.peer.call('saveWindow', undefined);
    this.#earlier = this.#text();
    this.#screen = this.host.peer.call('readScreen', undefined);
    this.host.user = undefined;
  }

  #text(): string {
    if (this.host.user !== this) return this.#earlier;
    const { text, full } = this.host.peer.call('readText', undefined);
    this.#isFull ||= full;
    return this.#earlier + changedText(this.#inherited, text);
  }

  #type(): void {
    if (this.host.user !== this) return;
    this.host.peer.call('type', { text: this.#untyped, isLast: this.#hasEnded });
    this.#untyped = '';
  }
}

/** What was added; or if something was drawn over, the changed line and all after it. */
function changedText(before: string, now: string): string {
  if (now.startsWith(before)) return now.slice(before.length);
  let same = 0;
  while (now[same] === before[same]) same++;
  return now.slice(same === 0 ? 0 : now.lastIndexOf('\n', same - 1) + 1);
}
