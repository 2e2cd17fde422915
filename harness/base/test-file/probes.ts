/** Runners, `await` and module loaders ask any object for these. */
export const PROBES =
  /^(?:then|toJSON|asymmetricMatch|nodeType|tagName|hasAttribute|default|__esModule|_isMockFunction)$|^[$@]/;
