// strip-ansi is an ES module only, so the build replaces this file with a CommonJS bundle of it.
export { default as stripAnsi } from 'strip-ansi';
