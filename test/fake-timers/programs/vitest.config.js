export default {
  test: {
    include: ["test/fake-timers/programs/vitest.js"],
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 60_000,
  },
};
