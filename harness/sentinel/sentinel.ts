import { closeSync, ftruncateSync } from 'node:fs';
import { platform, type Pipe } from '../../native';
import { CRASH_LOG_SIZE, CrashLog } from '../drain/crash-log';
import type { StreamIndex } from '../drain/shared-state';
import { Service, ServiceGone } from '../processes/service';
import { namelessFile } from '../system/temporary-file';
import type { SentinelMethods } from './sentinel-main';

/** The test process's side of the sentinel. */
export class Sentinel {
  readonly crashLog: CrashLog;
  readonly #service: Service<SentinelMethods>;
  readonly #trees = new Set<number>();

  constructor() {
    const { memory, stdio } = platform();
    const [, realStderr] = stdio.realDescriptors();
    const [descriptor] = namelessFile((_path, file) => ftruncateSync(file, CRASH_LOG_SIZE));
    this.crashLog = new CrashLog(memory.mapFile(descriptor, CRASH_LOG_SIZE));
    this.#service = new Service(require.resolve('./sentinel-main'), {
      stdio: ['ignore', 'ignore', realStderr, descriptor],
      detached: true,
    });
    closeSync(descriptor);
  }

  waitUntilReady(): void {
    this.#service.waitUntilReady();
    this.#service.disown();
  }

  /** Has what a crash leaves in this pipe reported. */
  watchPipe({ readAddress }: Pipe, stream: StreamIndex): void {
    this.#tell('watchPipe', { address: readAddress, stream });
  }

  /** Has a process tree killed if it is still there when this process ends, however that happens. */
  guardTree(pid: number): () => void {
    this.#trees.add(pid);
    this.#tell('guardTree', pid);
    return () => {
      if (this.#trees.delete(pid)) this.#tell('forgetTree', pid);
    };
  }

  killTrees(): void {
    for (const pid of this.#trees) platform().processes.killOrphan(pid);
  }

  /** Captures work without the sentinel, should someone kill it. */
  #tell<Name extends keyof SentinelMethods>(method: Name, parameter: Parameters<SentinelMethods[Name]>[0]) {
    try {
      this.#service.peer.call(method, parameter as never);
    } catch (error) {
      if (!(error instanceof ServiceGone)) throw error;
    }
  }
}

let running: Sentinel | undefined;

export function sentinel(): Sentinel {
  return (running ??= new Sentinel());
}
