import { closeSync, ftruncateSync } from 'node:fs';
import { platform, type Farewell, type Pipe } from '../../../native';
import { CRASH_LOG_SIZE, CrashLog } from '../drain/crash-log';
import type { StreamIndex } from '../drain/shared-state';
import { Service, ServiceGone, startGuard, type Starter } from '../../processes/service';
import { apart, asChild } from '../../processes/starters';
import { isNearThreadLimit } from '../../base/system/limits';
import { namelessFile } from '../../base/system/temporary-file';
import type { SentinelMethods } from './sentinel-main';

/** Near a limit on threads, a sentinel that takes longer to start has been refused one. */
const PATIENCE = 15_000;

/** The test process's side of the sentinel. */
export class Sentinel {
  readonly crashLog: CrashLog;
  readonly #file: number;
  readonly #trees = new Set<number>();
  #service: Service<SentinelMethods> | undefined;
  /** The first pipe for each stream, if the sentinel has inherited them. */
  #firstPipes: (Pipe | undefined)[] = [];

  constructor() {
    const { memory } = platform();
    this.#file =
      memory.createFile(CRASH_LOG_SIZE) ??
      namelessFile((_path, open) => ftruncateSync(open, CRASH_LOG_SIZE))[0];
    this.crashLog = new CrashLog(memory.mapFile(this.#file, CRASH_LOG_SIZE));
  }

  /** Returns how this process can ask for the report before it ends. */
  start(): Farewell {
    return (this.#service ?? this.#launch()).peer.prepareFarewell('reportEnd');
  }

  /** Where the sentinel can inherit all that it needs, and threads abound, nothing has to wait for it to start. */
  #launch(): Service<SentinelMethods> {
    const { pipes, stdio } = platform();
    const script = {
      path: require.resolve('./sentinel-main'),
      env: process.env,
      // node:test stops reading stderr once stdout has closed, so the sentinel holds both.
      descriptors: [...stdio.realDescriptors(), this.#file],
      outlives: true,
    };
    const first = [pipes.create(), pipes.create()];
    const descriptors = [...script.descriptors, ...first.map(({ reader }) => reader)];
    try {
      this.#service = startSafely(apart({ ...script, descriptors, argument: '4,5' }, asChild(script)));
    } finally {
      if (this.#service?.pid === 0) this.#firstPipes = first;
      else first.forEach(pipes.destroy);
    }
    closeSync(this.#file);
    return this.#service;
  }

  /** A pipe in which the sentinel will find what a crash has left. */
  createPipe(stream: StreamIndex): Pipe {
    const first = this.#firstPipes[stream];
    this.#firstPipes[stream] = undefined;
    if (first) return first;
    const pipe = platform().pipes.create();
    this.#tell((peer) => peer.call('watchPipe', { address: pipe.readAddress, stream }, startGuard()));
    return pipe;
  }

  /** Has a process tree killed if it is still there when this process ends, however that happens. */
  guardTree(pid: number, hasOtherGuard = false): () => void {
    this.#trees.add(pid);
    if (hasOtherGuard) return () => this.#trees.delete(pid);
    this.#tell((peer) => peer.notify('guardTree', pid));
    return () => {
      if (this.#trees.delete(pid)) this.#tell((peer) => peer.notify('forgetTree', pid));
    };
  }

  /** At an orderly exit. */
  end(): void {
    const { processes, pipes } = platform();
    for (const pid of this.#trees) processes.killOrphan(pid);
    // Another listener may yet call a library, and crash.
    if (this.#service?.pid !== 0 || pipes.leavesFiles || process.listenerCount('exit') > 1) return;
    // Whoever reads our output would wait for it, and it may still be starting.
    this.#service.kill();
    this.#service = undefined;
  }

  /** Captures work without the sentinel, should someone kill it. */
  #tell(send: (peer: Service<SentinelMethods>['peer']) => void): void {
    try {
      if (this.#service && !this.#service.status()) send(this.#service.peer);
    } catch (error) {
      if (!(error instanceof ServiceGone)) throw error;
    }
  }
}

/** A Node that is refused a thread as it starts may hang for good, and this one would keep our streams open. */
function startSafely(starter: Starter): Service<SentinelMethods> {
  const isAtRisk = isNearThreadLimit();
  const service = new Service<SentinelMethods>(starter);
  try {
    if (isAtRisk) service.waitUntilReady(PATIENCE);
  } catch (error) {
    // One that has ended gave its reason on stderr, and captures work without it.
    if (error instanceof ServiceGone) return service;
    service.kill();
    throw error;
  }
  return service;
}

let running: Sentinel | undefined;

export function sentinel(): Sentinel {
  return (running ??= new Sentinel());
}
