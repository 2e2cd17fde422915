/** The paths of runtimes that leave threads or handlers behind, and so are never unloaded: OpenMP, TBB, OpenBLAS, COBOL. */
export const LINGERING_RUNTIME =
  /[\\/](?:lib(?:gomp|i?omp\w*|cob)|vcomp\w*|(?:lib)?(?:tbb|openblas)\w*)[-.][^\\/]*$/i;
