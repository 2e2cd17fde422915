import { overrideVariables, type Variables } from '../../base/system/variables';
import type { OpenCapture } from './open-capture';

/** What native `getenv` sees: the `env` of the libraries in this process, and above that of the open captures. */
export class CaptureVariables {
  readonly #ofLibraries = new Set<Variables>();

  constructor(private readonly captures: readonly OpenCapture[]) {}

  /** Applies a library's, until the returned function is called. */
  add(env: Variables): () => void {
    this.#ofLibraries.add(env);
    this.apply();
    return () => {
      this.#ofLibraries.delete(env);
      this.apply();
    };
  }

  apply(): void {
    let variables: Variables | undefined;
    for (const env of this.#ofLibraries) variables = { ...variables, ...env };
    overrideVariables(this.ofCaptures(variables));
  }

  /** A helper has its own library's beneath them. */
  ofCaptures(beneath?: Variables): Variables | undefined {
    let variables = beneath;
    for (const { settings } of this.captures) if (settings.env) variables = { ...variables, ...settings.env };
    return variables;
  }
}
