// Starts helpers as forks of a template.
import { platform, type Forks } from '../../native';
import type { Methods } from '../processes/peer';
import { Service, ServiceGone, startGuard, type Starter } from '../processes/service';
import { apart, asChild } from '../processes/starters';
import type { HelperMethods } from './helper';
import { scriptFor, type Conditions } from './helper-script';
import type { TemplateMethods } from './template';

interface Template {
  readonly service: Service<TemplateMethods>;
  forkCount: number;
}

/** Each set of conditions needs a template of its own. This many are kept that have no fork. */
const MOST_IDLE_TEMPLATES = 3;
/** By their conditions, the least recently used first. */
const templates = new Map<string, Template>();

export function forkHelper(conditions: Conditions, methods: Methods, forks: Forks): Service<HelperMethods> {
  return new Service(forkOf(templateFor(conditions), forks), methods);
}

function templateFor(conditions: Conditions): Template {
  const key = JSON.stringify(conditions);
  const known = templates.get(key);
  // A template says nothing unasked, so this only finds out whether someone has killed it.
  known?.service.peer.pump();
  templates.delete(key);
  if (known?.service.status()) known.service.kill();
  const template = known && !known.service.status() ? known : startTemplate(conditions);
  const idle = [...templates].filter(([, { forkCount }]) => forkCount === 0);
  for (const [oldKey, { service }] of idle.slice(0, 1 - MOST_IDLE_TEMPLATES)) {
    templates.delete(oldKey);
    service.kill();
  }
  templates.set(key, template);
  return template;
}

function startTemplate(conditions: Conditions): Template {
  const script = scriptFor(conditions, true);
  const service = new Service<TemplateMethods>(apart(script, conditions.stackSize, asChild(script)));
  try {
    service.peer.call('setVariables', conditions.env, startGuard());
  } catch (error) {
    service.kill();
    throw error;
  }
  return { service, forkCount: 0 };
}

function forkOf(template: Template, forks: Forks): Starter {
  const { pipes, processes } = platform();
  const { peer } = template.service;
  return ({ requests, replies }) => {
    const pid = peer.call(
      'fork',
      { addresses: [requests.readAddress, replies.writeAddress], cwd: process.cwd() },
      startGuard(),
    );
    const end = forks.watchEnd(pid);
    template.forkCount++;
    return {
      pid,
      end,
      status() {
        if (end !== undefined && !pipes.wait([end], 0)) return undefined;
        try {
          return peer.call('takeStatus', pid);
        } catch (error) {
          if (!(error instanceof ServiceGone)) throw error;
          return error.status;
        }
      },
      kill: () => processes.killOrphan(pid),
      release() {
        template.forkCount--;
        if (end !== undefined) pipes.close(end);
      },
    };
  };
}
