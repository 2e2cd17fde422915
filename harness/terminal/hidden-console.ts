import { platform, type ScreenContents, type TerminalSize } from '../../native';
import type { Settings } from '../options/settings';
import { Service } from '../processes/service';
import { writeAll } from '../system/blocking';
import { originalVariables } from '../system/variables';
import { decode, encode } from '../text/encodings';
import type { ConsoleHostMethods } from './console-main';
import type { Terminal } from './terminal';

/** A process that owns a hidden console, so that the console outlives a helper that crashes on it. */
export class ConsoleHost extends Service<ConsoleHostMethods> {
  /** The capture whose text is on the console. */
  user: HiddenConsole | undefined;

  constructor() {
    // Without inherited streams, Windows gives a hidden child a console of its own.
    super(require.resolve('./console-main'), { stdio: 'ignore', env: originalVariables() });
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
      this.#type();
    }
    return { consoleOf: this.host.pid };
  }

  resize(size: TerminalSize): void {
    this.size = size;
    if (this.host.user === this) this.host.peer.call('resize', size);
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
    if (now.startsWith(before)) return encode(now.slice(before.length), this.settings.encoding);
    // Something was drawn over, so the changed line and all after it come again.
    let same = 0;
    while (now[same] === before[same]) same++;
    const lineStart = same === 0 ? 0 : now.lastIndexOf('\n', same - 1) + 1;
    return encode(`\r${now.slice(lineStart)}`, this.settings.encoding);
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

  #leave(): void {
    this.#earlier = this.#text();
    this.#screen = this.host.peer.call('readScreen', undefined);
    this.host.user = undefined;
  }

  #text(): string {
    if (this.host.user !== this) return this.#earlier;
    const { text, full } = this.host.peer.call('readText', undefined);
    this.#isFull ||= full;
    return this.#earlier + text;
  }

  #type(): void {
    if (this.host.user !== this) return;
    this.host.peer.call('type', { text: this.#untyped, isLast: this.#hasEnded });
    this.#untyped = '';
  }
}
