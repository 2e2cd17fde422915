import { show } from '../../base/options/rules';

/** Which argument of which function. */
export interface Place {
  readonly functionName: string;
  readonly index: number;
  readonly name?: string | undefined;
}

/** A value that its type does not take. Its path grows on the way out of the arrays and structs around it. */
export class BadValue extends Error {
  path = '';

  constructor(
    private readonly wanted: string,
    private readonly value: unknown,
    private readonly advice = '',
  ) {
    super();
  }

  /** `subject` says whose value it is, and `name` what the prototype calls that. */
  explain(subject: string, name?: string): TypeError {
    const part = name || this.path ? `\`${name ?? ''}${this.path}\`` : 'it';
    const demand = `${subject} must ${this.path ? 'hold' : 'be'} ${this.wanted}`;
    return new TypeError(`${demand}, but ${part} is ${show(this.value)}. ${this.advice}`.trimEnd());
  }
}

/** Adds a member or an index to the path of a `BadValue`. */
export function within(error: unknown, key: string | number): unknown {
  if (error instanceof BadValue) error.path = (typeof key === 'number' ? `[${key}]` : `.${key}`) + error.path;
  return error;
}

export function subjectOf({ functionName, index }: Place): string {
  return `Argument ${index + 1} of ${functionName}`;
}

/** For what shows only once the library has written. */
export function writeError(place: Place, fault: string): TypeError {
  return new TypeError(`${subjectOf(place)}${place.name ? `, \`${place.name}\`,` : ''} ${fault}`);
}

export function countError(name: string, places: readonly Pick<Place, 'name'>[], count: number): TypeError {
  const missing = places[count]?.name;
  return new TypeError(
    `Argument ${count + 1} of ${name}${missing ? `, \`${missing}\`,` : ''} is missing. Expected ${places.length} arguments, got ${count}.`,
  );
}

export function variadicError(place: Place, fault: string, cause?: unknown): TypeError {
  return new TypeError(
    `${subjectOf(place)} ${fault}. For \`...\`, give a type before each value, as in printf('%d %s', 'int', 3, 'const char *', 'x').`,
    { cause },
  );
}
