import { CLOSED, platform, type Pipe, type PseudoTerminals, type TerminalSize } from '../../../native';
import { captureStack } from '../../capture/streams/start-up';
import type { StreamIndex } from '../../capture/drain/shared-state';
import { InputScript, openInputPipe } from '../../capture/input/input';
import { STREAMS, type Settings, type StreamName } from '../../base/options/settings';
import { launch, type Command, type Launched } from '../../processes/launch';
import { ConsoleHost, HiddenConsole } from '../../capture/terminal/hidden-console';
import { pseudoTerminal, type Terminal } from '../../capture/terminal/terminal';

/** What a program's standard streams are attached to. */
export interface Attachment {
  readonly terminal?: Terminal;
  launch(command: Command): Promise<Launched>;
  /** Passes on what the pipes hold, and never blocks. */
  drain(onBytes: (stream: StreamName, bytes: Buffer) => void): void;
  close(): void;
}

let scratch: Buffer | undefined;

export function attach(settings: Settings): Attachment {
  const { terminals } = platform();
  const input = new InputScript(settings.stdin);
  if (!settings.terminal) return toPipes(settings.merge, input);
  const attachment =
    terminals.kind === 'console'
      ? toConsole(settings.terminal, settings)
      : toPseudoTerminal(terminals, settings.terminal);
  input.connect(attachment.terminal);
  return attachment;
}

function toPipes(merge: boolean, script: InputScript): Attachment {
  const { pipes } = platform();
  const stdout = pipes.create();
  const stderr = merge ? stdout : pipes.create();
  const input = openInputPipe(captureStack().drain, script, 'program');
  const outputs = reading(merge ? [stdout] : [stdout, stderr]);
  return {
    launch: (command) => launch(command, [input.address, stdout.writeAddress, stderr.writeAddress], true),
    drain: outputs.drain,
    close() {
      input.release();
      outputs.close();
    },
  };
}

function toPseudoTerminal(
  terminals: PseudoTerminals,
  size: TerminalSize,
): Attachment & { terminal: Terminal } {
  const { pipe, keyboard } = terminals.open(size);
  const terminal = pseudoTerminal(captureStack().drain, terminals, { pipe, keyboard }, size);
  const outputs = reading([pipe]);
  return {
    terminal,
    launch: (command) => launch(command, [pipe.writeAddress, pipe.writeAddress, pipe.writeAddress], true),
    drain: outputs.drain,
    close() {
      terminal.close();
      outputs.close();
    },
  };
}

/** Only a process that is on the console can start another there, so its host does. */
function toConsole(size: TerminalSize, settings: Settings): Attachment & { terminal: Terminal } {
  const host = new ConsoleHost();
  const terminal = new HiddenConsole(host, size, settings);
  return {
    terminal,
    launch(command) {
      terminal.activate();
      const launching = host.peer.callAsync('launch', command);
      host.peer.waitForReplies();
      const { pid } = host;
      const [status, kill] = [
        () => host.peer.call('status', undefined),
        () => host.peer.call('kill', undefined),
      ];
      return launching.then(() => ({ pid, status, kill, release: () => undefined }));
    },
    drain: () => undefined,
    close() {
      try {
        terminal.close();
      } finally {
        host.kill();
      }
    },
  };
}

function reading(outputs: Pipe[]): Pick<Attachment, 'drain' | 'close'> {
  const { pipes } = platform();
  const unwritten = new Set<Pipe>();
  return {
    drain: (onBytes) =>
      outputs.forEach((pipe, index) => {
        scratch ??= Buffer.allocUnsafe(pipes.capacity);
        for (let moved = 0, count = 1; count > 0 && moved <= pipes.capacity; moved += count) {
          count = pipes.read(pipe.reader, scratch, scratch.length);
          if (count > 0) onBytes(STREAMS[index as StreamIndex], Buffer.from(scratch.subarray(0, count)));
          if (count === CLOSED) unwritten.add(pipe);
          else unwritten.delete(pipe);
        }
      }),
    close: () =>
      outputs.forEach((pipe, index) => {
        // A child that the program left running goes on writing, to the real stream.
        if (unwritten.has(pipe) || pipes.countAllWriters(pipe) === 1) pipes.destroy(pipe);
        else captureStack().channels.retire(pipe, index as StreamIndex);
      }),
  };
}
