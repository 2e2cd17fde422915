export interface IncludeOptions {
  /** Arguments for the compiler, one in each string, such as `['-I', 'include', '-DNDEBUG']`. */
  flags?: readonly string[];
  /** A name or a path. The default is `CC` or `CXX`, and then the usual ones on `PATH`. */
  compiler?: string;
}

export interface CompileOptions extends IncludeOptions {
  language?: 'c' | 'c++';
}
