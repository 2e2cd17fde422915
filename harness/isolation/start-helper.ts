import { platform, type Forks } from '../../native';
import type { Methods } from '../processes/peer';
import { Service, ServiceGone, startGuard, type Starter } from '../processes/service';
import { apart, asChild, type Script } from '../processes/starters';
import type { HelperMethods } from './helper';
import type { HelperArgument, TemplateMethods } from './template';
import { threadCount } from './thread-count';

/** What a helper process must have from its start. */
export interface Conditions {
  /** The variables that its library sees. */
  readonly env: NodeJS.ProcessEnv;
  /** More variables, which are only for the start of the process. */
  readonly startEnv: Record<string, string> | undefined;
  readonly stackSize: number;
}

interface Template {
  readonly service: Service<TemplateMethods>;
  forkCount: number;
}

/** Each set of conditions needs a template of its own. This many are kept that have no fork. */
const MOST_IDLE_TEMPLATES = 3;
/** By their conditions, the least recently used first. */
const templates = new Map<string, Template>();

export function startHelper(conditions: Conditions, methods: Methods): Service<HelperMethods> {
  const { forks } = platform();
  if (forks) return new Service(forkOf(templateFor(conditions), forks), methods);
  const helper = new Service<HelperMethods>(asChild(scriptFor(conditions, false)), methods);
  try {
    helper.peer.call('setVariables', conditions.env, startGuard());
    return helper;
  } catch (error) {
    helper.kill();
    throw error;
  }
}

function scriptFor({ env, startEnv, stackSize }: Conditions, isTemplate: boolean): Script {
  return {
    path: require.resolve('./helper-main'),
    // Without its handler for WebAssembly, Node leaves SIGSEGV to the library and to a sanitizer.
    nodeOptions: [
      '--disable-wasm-trap-handler',
      ...(isTemplate ? ['--single-threaded', '--v8-pool-size=1'] : []),
    ],
    env: { ...env, ...startEnv, UV_THREADPOOL_SIZE: threadCount(env) },
    descriptors: platform().stdio.realDescriptors(),
    argument: JSON.stringify({ stackSize, isTemplate } satisfies HelperArgument),
  };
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
