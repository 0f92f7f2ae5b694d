import { installPackages, LIBEV, LIBUV, PERL_EV } from "./peers.js";

export default function setup() {
  const missing = installPackages([...new Set([...LIBEV, ...LIBUV, ...PERL_EV])]).join(" ");
  if (!missing) return;
  const advice = `Missing Debian packages: ${missing}. Run: sudo apt-get install ${missing}`;
  if (process.env.CI) throw new Error(advice);
  console.warn(`${advice}\nThe tests that need them are skipped.`);
}
