// Starts helpers as new Node processes, where there are no forks or they are turned off. That is slow, so the next one is started ahead.
import type { Methods } from '../../processes/peer';
import { Service, startGuard } from '../../processes/service';
import { asChild } from '../../processes/starters';
import { sentinel } from '../../capture/sentinel/sentinel';
import { detachedFromCaller } from '../../base/system/detached-from-caller';
import { assertRoomForNode } from '../../base/system/limits';
import type { HelperMethods } from './helper';
import { scriptFor, type Conditions } from './helper-script';
import type { Surroundings } from './surroundings';

interface Spawned {
  /** Of its conditions. */
  readonly key: string;
  readonly service: Service<HelperMethods>;
  /** Empty until it has a library. */
  readonly methods: Methods;
  readonly forget: () => void;
}

let spare: Spawned | undefined;
let latestKey: string | undefined;

export function spawnHelper(
  conditions: Conditions,
  surroundings: Surroundings,
  methods: Methods,
): Service<HelperMethods> {
  const key = JSON.stringify(conditions);
  const helper = takeSpare(key) ?? spawn(conditions, key);
  Object.assign(helper.methods, methods);
  try {
    helper.service.peer.call('settleIn', { variables: conditions.env, surroundings }, startGuard());
  } catch (error) {
    discard(helper);
    // Others may have taken its threads after it was started.
    assertRoomForNode();
    throw error;
  }
  // A process that needs only one helper does not pay for a second.
  if (key === latestKey) startSpare(conditions, key);
  latestKey = key;
  return helper.service;
}

function spawn(conditions: Conditions, key: string): Spawned {
  const methods = {};
  const service = new Service<HelperMethods>(asChild(scriptFor(conditions, false)), methods);
  return { key, service, methods, forget: sentinel().guardTree(service.pid) };
}

function takeSpare(key: string): Spawned | undefined {
  const taken = spare?.key === key ? spare : undefined;
  if (!taken) return undefined;
  spare = undefined;
  return taken.service.status() ? void discard(taken) : taken;
}

/**
 * At once, because a timer may only fire as the runner ends its worker. On Windows, a process that is killed while it starts
 * another leaves that one suspended, holding the runner's pipes.
 */
function startSpare(conditions: Conditions, key: string): void {
  if (spare) discard(spare);
  spare = undefined;
  try {
    spare = detachedFromCaller(() => spawn(conditions, key));
  } catch {
    // The library that needs a helper tries again, and reports the cause.
  }
}

function discard({ service, forget }: Spawned): void {
  service.kill();
  forget();
}
