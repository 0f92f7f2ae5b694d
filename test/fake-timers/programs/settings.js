/** The options of `fakeTimerTests`, as tools.test.js passes them in the environment. */
export const settings = {
  load: (name) => import(name),
  importsUnderFakes: process.env.IMPORT === "under",
  portable: process.env.BUILD === "browser",
};
