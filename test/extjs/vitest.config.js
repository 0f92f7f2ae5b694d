import { defineConfig } from "vitest/config";
import { COMMON } from "../vitest.config.js";

export default defineConfig({
  test: { ...COMMON, include: ["test/extjs/*.extjs.js"], globalSetup: "test/extjs/install.js" },
});
