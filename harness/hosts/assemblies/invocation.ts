export interface Invocation {
  readonly action: 'load' | 'find' | 'create' | 'call' | 'walk' | 'step' | 'stop';
  /** The name of the class, or of the object's class. */
  readonly typeName: string;
  readonly object?: object;
  readonly name: string;
  readonly args: unknown[];
}

export function describeInvocation({ action, typeName, name }: Invocation): string {
  if (action === 'load') return `Loading ${name}`;
  if (action === 'find') return `Finding ${typeName}`;
  if (action === 'create') return `new ${typeName}()`;
  return action === 'call' ? `${typeName}.${name}()` : `Walking ${typeName}`;
}
