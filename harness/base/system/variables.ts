import { platform } from '../../../native';

/** `null` removes a variable. */
export type Variables = Readonly<Record<string, string | null>>;

/** The value that each overridden variable had before. */
const originals = new Map<string, string | undefined>();
let applied: Variables = {};

/** Makes native `getenv` see `overrides` on top of the process's own variables, and no earlier overrides. */
export function overrideVariables(overrides: Variables | undefined): void {
  if (!overrides && originals.size === 0) return;
  const { stdio } = platform();
  const next = overrides ?? {};
  for (const [name, original] of originals) {
    if (Object.hasOwn(next, name)) continue;
    stdio.setVariable(name, original);
    originals.delete(name);
  }
  for (const [name, value] of Object.entries(next)) {
    if (!originals.has(name)) originals.set(name, stdio.getVariable(name));
    else if (applied[name] === value) continue;
    stdio.setVariable(name, value ?? undefined);
  }
  applied = next;
}

/** The process's variables as they are outside every capture. */
export function originalVariables(): NodeJS.ProcessEnv {
  return { ...process.env, ...Object.fromEntries(originals) };
}

/** For `spawn`, which leaves out what is `undefined`. */
export function withOverrides(
  variables: NodeJS.ProcessEnv,
  overrides: Variables | undefined,
): NodeJS.ProcessEnv {
  const entries = Object.entries(overrides ?? {}).map(([name, value]) => [name, value ?? undefined] as const);
  return { ...variables, ...Object.fromEntries(entries) };
}

/**
 * For a process or thread of ours. What the user's Node preloads may fail there, a debugger would wait for it, and
 * reading certificates doubles its start. Only Yarn's Plug'n'Play has to be preloaded, or koffi would not be found.
 */
export function forOwnNode(variables: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const own = { ...variables };
  delete own.NODE_EXTRA_CA_CERTS;
  if (process.versions.pnp) own.NODE_OPTIONS &&= own.NODE_OPTIONS.replace(/--inspect\S*/g, '');
  else delete own.NODE_OPTIONS;
  return own;
}

/** Makes these the process's own variables, whatever it was started with. */
export function replaceVariables(variables: NodeJS.ProcessEnv): void {
  const { stdio } = platform();
  const wanted = new Set(Object.keys(variables).map((name) => name.toUpperCase()));
  for (const name of Object.keys(process.env))
    if (!wanted.has(name.toUpperCase())) stdio.setVariable(name, undefined);
  for (const [name, value] of Object.entries(variables))
    if (process.env[name] !== value) stdio.setVariable(name, value);
}
