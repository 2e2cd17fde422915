import type { Address, Handle, Input, Inputs } from '../platform';
import { addressOfHandle } from './addresses';
import { bind, CloseHandle, GENERIC_WRITE, openExisting } from './kernel32';
import {
  createServer,
  FILE_READ_ATTRIBUTES,
  PeekNamedPipe,
  PIPE_ACCESS_DUPLEX,
  setBlocking,
} from './named-pipe';

const ConnectNamedPipe = bind<[Handle, null]>('int ConnectNamedPipe(intptr_t, void *)');
const DisconnectNamedPipe = bind<[Handle]>('int DisconnectNamedPipe(intptr_t)');

/**
 * The reader is the server end of a named pipe. It can reach the end of file and then serve the next
 * capture through a new client, so a DLL that kept the handle keeps getting input.
 */
class InputPipe {
  readonly address: Address;
  isInUse = false;
  readonly #server: Handle;
  readonly #name: string;

  constructor() {
    // Changing the blocking mode takes write access.
    ({ server: this.#server, name: this.#name } = createServer(PIPE_ACCESS_DUPLEX));
    this.address = addressOfHandle(this.#server);
    CloseHandle(this.#openClient());
  }

  /** Discards what is unread, and returns a new writer. */
  reconnect(): Handle {
    DisconnectNamedPipe(this.#server);
    // A blocking server would wait here for the client that the next line opens.
    setBlocking(this.#server, false);
    ConnectNamedPipe(this.#server, null);
    const writer = this.#openClient();
    setBlocking(this.#server, true);
    setBlocking(writer, false);
    return writer;
  }

  countUnread(): number {
    const count = new Uint32Array(1);
    PeekNamedPipe(this.#server, null, 0, null, count, null);
    return count[0] ?? 0;
  }

  destroy(): void {
    CloseHandle(this.#server);
  }

  #openClient(): Handle {
    return openExisting(this.#name, GENERIC_WRITE + FILE_READ_ATTRIBUTES);
  }
}

const libraryPipes: InputPipe[] = [];

export const inputs: Inputs = {
  empty: () => unusedLibraryPipe().address,
  create(reader): Input {
    const pipe = reader === 'library' ? unusedLibraryPipe() : new InputPipe();
    pipe.isInUse = true;
    return {
      address: pipe.address,
      writer: pipe.reconnect(),
      countUnread: () => pipe.countUnread(),
      release() {
        if (reader === 'program') pipe.destroy();
        else CloseHandle(pipe.reconnect());
        pipe.isInUse = false;
      },
    };
  },
};

function unusedLibraryPipe(): InputPipe {
  let pipe = libraryPipes.find(({ isInUse }) => !isInUse);
  if (!pipe) libraryPipes.push((pipe = new InputPipe()));
  return pipe;
}
