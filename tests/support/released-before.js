/** Later releases of other packages cannot fail a test that installs them. Move it forward when package-lock.json is updated. */
const RELEASED_BEFORE = '2026-12-18T18:00:00Z';

module.exports = { RELEASED_BEFORE };
