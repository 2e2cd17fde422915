// Starts helpers as forks of a template. That only saves time, so whatever goes wrong here is no error.
import { platform, type ExitStatus, type Forks } from '../../../native';
import type { Methods } from '../../processes/peer';
import { Service, startGuard, type Starter } from '../../processes/service';
import { apart, asChild } from '../../processes/starters';
import { isNearThreadLimit } from '../../base/system/limits';
import { forOwnNode } from '../../base/system/variables';
import type { HelperMethods } from './helper';
import { scriptFor, type Conditions } from './helper-script';
import type { Surroundings } from './surroundings';
import type { TemplateMethods } from './template';

interface Template {
  readonly service: Service<TemplateMethods>;
  forkCount: number;
  hasVariables?: boolean;
  isGivenUp?: boolean;
}

/** Each set of conditions needs a template of its own. This many are kept that have no fork. */
const MOST_IDLE_TEMPLATES = 3;
/** A template or a fork that takes longer to answer is given up. */
const PATIENCE = 15_000;
/** After this many failures, this process tries no more. */
const MOST_FAILURES = 3;
const LOST: ExitStatus = { exitCode: null, signal: null };

/** By their conditions, the least recently used first. */
const templates = new Map<string, Template>();
let failures = 0;

/** Returns a helper that has answered, or else `undefined`. */
export function forkHelper(
  conditions: Conditions,
  surroundings: Surroundings,
  methods: Methods,
): Service<HelperMethods> | undefined {
  const { forks } = platform();
  if (!forks || failures >= MOST_FAILURES) return undefined;
  const key = JSON.stringify(conditions);
  let helper: Service<HelperMethods> | undefined;
  try {
    const template = templateFor(conditions, key);
    if (!template.hasVariables)
      template.service.peer.call('setVariables', conditions.env, startGuard(PATIENCE));
    template.hasVariables = true;
    helper = new Service(forkOf(template, forks), methods);
    helper.peer.call('settleIn', { surroundings }, startGuard(PATIENCE));
    return helper;
  } catch {
    failures++;
    helper?.kill();
    giveUp(key);
    return undefined;
  }
}

/** Lets the template start while this process does other work. */
export function startTemplate(conditions: Conditions): void {
  if (platform().forks && !isNearThreadLimit()) templateFor(conditions, JSON.stringify(conditions));
}

function templateFor(conditions: Conditions, key: string): Template {
  // A template says nothing unasked, so this only finds out whether someone has killed it.
  templates.get(key)?.service.peer.pump();
  if (templates.get(key)?.service.status()) giveUp(key);
  const known = templates.get(key);
  if (known) return remember(key, known);

  const script = scriptFor(conditions, true);
  const idle = [...templates].filter(([, { forkCount }]) => forkCount === 0);
  const [oldKey, old] = (idle.length >= MOST_IDLE_TEMPLATES && idle[0]) || [];
  if (oldKey) templates.delete(oldKey);
  const template = remember(key, {
    service: old?.service ?? new Service(apart(script, asChild(script))),
    forkCount: 0,
  });
  // Ending the old one would leave a zombie in a container whose first process reaps none.
  old?.service.peer.call('restart', { ...script, env: forOwnNode(script.env) }, startGuard(PATIENCE));
  return template;
}

function remember(key: string, template: Template): Template {
  templates.delete(key);
  templates.set(key, template);
  return template;
}

/** A template takes its forks along, so it stays until the last has ended. */
function giveUp(key: string): void {
  const template = templates.get(key);
  if (!template) return;
  templates.delete(key);
  template.isGivenUp = true;
  if (template.forkCount === 0) template.service.kill();
}

function forkOf(template: Template, forks: Forks): Starter {
  const { pipes, processes } = platform();
  const { peer } = template.service;
  return ({ requests, replies }) => {
    const pid = peer.call('fork', [requests.readAddress, replies.writeAddress], startGuard(PATIENCE));
    const end = forks.watchEnd(pid);
    template.forkCount++;
    return {
      pid,
      end,
      status() {
        if (end !== undefined && !pipes.wait([end], 0)) return undefined;
        try {
          return peer.call('takeStatus', pid, startGuard(PATIENCE));
        } catch {
          return LOST;
        }
      },
      kill: () => processes.killOrphan(pid),
      release() {
        if (--template.forkCount === 0 && template.isGivenUp) template.service.kill();
        if (end !== undefined) pipes.close(end);
      },
    };
  };
}
