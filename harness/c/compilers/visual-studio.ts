import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { platform } from '../../../native';
import { forOwnNode } from '../../base/system/variables';
import { visible } from '../../base/text/visible';

const TIMEOUT = 2 * 60_000;
/** Visual Studio's script takes seconds. */
const prompts = new Map<string, NodeJS.ProcessEnv | undefined>();

/** Windows takes the name of a variable in any case. */
export function variableOf(variables: NodeJS.ProcessEnv, wanted: string): string | undefined {
  return variables[wanted] ?? Object.entries(variables).find(([name]) => name.toUpperCase() === wanted)?.[1];
}

/** The variables as a developer prompt of the latest Visual Studio has them, if one with a C compiler is installed. */
export function developerVariables(variables: NodeJS.ProcessEnv): NodeJS.ProcessEnv | undefined {
  const programs = variableOf(variables, 'PROGRAMFILES(X86)');
  const vswhere = programs && join(programs, 'Microsoft Visual Studio', 'Installer', 'vswhere.exe');
  if (!vswhere || !existsSync(vswhere)) return undefined;
  const key = JSON.stringify(variables);
  if (!prompts.has(key)) prompts.set(key, openPrompt(vswhere, variables));
  return prompts.get(key);
}

function openPrompt(vswhere: string, variables: NodeJS.ProcessEnv): NodeJS.ProcessEnv | undefined {
  const { architecture } = platform();
  const options = {
    env: forOwnNode(variables),
    encoding: 'utf8',
    timeout: TIMEOUT,
    windowsHide: true,
  } as const;
  const tools = `Microsoft.VisualStudio.Component.VC.Tools.${architecture === 'x64' ? 'x86.x64' : 'ARM64'}`;
  const query = ['-latest', '-products', '*', '-requires', tools, '-property', 'installationPath', '-utf8'];
  const found = spawnSync(vswhere, query, options);
  const folder = found.status === 0 && found.stdout.trim();
  if (!folder) return undefined;
  const script = join(folder, 'VC', 'Auxiliary', 'Build', 'vcvarsall.bat');
  // The shell's own `set` would print them in the console's code page.
  const command = `call "${script}" ${architecture} && "${process.execPath}" -p "JSON.stringify(process.env)"`;
  const { stdout, stderr, error } = spawnSync(command, { ...options, shell: true });
  const listed = /^\{".*\}/m.exec(stdout ?? '')?.[0];
  if (listed) return JSON.parse(listed) as NodeJS.ProcessEnv;
  throw new Error(
    visible(
      `Visual Studio is installed, but ${script} has failed. Repair it, or name another compiler in CC.\n\n` +
        (error?.message ?? `${stdout}${stderr}`.replaceAll('\r', '').trim()),
    ),
  );
}
