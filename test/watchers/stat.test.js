import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as EV from "evwasm";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { noop, RUNNERS, testLoop, virtualLoop } from "../support/loops.js";
import { inMode, MODES_WITHOUT_KOFFI, shell, temporaryFolder } from "../support/processes.js";
import { ALL_MODES, realLoop } from "../support/real-loops.js";
import { inProcess } from "../support/script.js";

/** An interval so long that only a notification can pass the test. */
const NEVER = Infinity;

// libuv keeps the descriptor of its first watch for good.
beforeAll(() => fs.watch(tmpdir()).close());

function files() {
  const folder = temporaryFolder();
  const at = (name) => join(folder, name);
  function write(name, size) {
    fs.mkdirSync(join(at(name), ".."), { recursive: true });
    fs.writeFileSync(at(name), "x".repeat(size));
  }
  const rename = (from, to) => fs.renameSync(at(from), at(to));
  function link(name, target) {
    fs.symlinkSync(target, at("new-link"));
    rename("new-link", name);
  }
  return { at, write, rename, link };
}

const sizeOf = ({ nlink, size }) => (nlink === 0 ? "missing" : size);

describe.each(ALL_MODES)("stat under %s", (_name, mode) => {
  function setUp() {
    const parts = { ...realLoop(mode), ...files() };
    const note = ({ prev, attr }) => parts.log.push([sizeOf(prev), sizeOf(attr)]);
    const watch = (name, options) => parts.loop.stat(parts.at(name), NEVER, note, options);

    /** Makes a change, and returns the sizes before and after that the next callback gets. */
    async function after(change) {
      change();
      await parts.until(() => parts.log.length > 0);
      return parts.log.splice(0).flat();
    }
    return { ...parts, watch, after };
  }

  it("follows creation, writes, saves by rename and deletion", async () => {
    const { at, write, rename, watch, after } = setUp();
    watch("file");
    expect(await after(() => write("file", 1))).toEqual(["missing", 1]);
    for (const size of [2, 4]) {
      write("draft", size);
      expect(await after(() => rename("draft", "file"))).toEqual([size - 1, size]);
      expect(await after(() => fs.appendFileSync(at("file"), "x"))).toEqual([size, size + 1]);
    }
    expect(await after(() => fs.chmodSync(at("file"), 0o700))).toEqual([5, 5]);
    expect(await after(() => fs.rmSync(at("file")))).toEqual([5, "missing"]);
  });

  it("wakes a waiting loop for each watcher of a path", async () => {
    const { loop, log, until, at } = setUp();
    for (const _ of [1, 2]) loop.stat(at("new"), NEVER, (_watcher, revents) => log.push(revents));
    shell("sleep 0.02; mkdir new", { cwd: at(".") });
    await until(() => log.length >= 2);
    expect(log).toEqual([EV.STAT, EV.STAT]);
  });

  it("waits for folders that do not exist yet, and follows their renames", async () => {
    const { idleFor, at, write, rename, watch, after } = setUp();
    watch("a/b/file");
    fs.mkdirSync(at("a"));
    await idleFor(0.002);
    expect(await after(() => write("a/b/file", 1))).toEqual(["missing", 1]);
    expect(await after(() => rename("a", "old"))).toEqual([1, "missing"]);
    write("new/b/file", 2);
    expect(await after(() => rename("new", "a"))).toEqual(["missing", 2]);
    expect(await after(() => write("a/b/file", 3))).toEqual([2, 3]);
    expect(await after(() => fs.rmSync(at("a"), { recursive: true }))).toEqual([3, "missing"]);
  });

  it("follows symbolic links on the way, and what they lead to", async () => {
    const { at, write, rename, link, watch, after } = setUp();
    write("releases/1/file", 1);
    write("releases/2/file", 2);
    link("current", "releases/1");
    link("latest", at("releases/2"));
    watch("current/file");
    expect(await after(() => link("current", "releases/../latest"))).toEqual([1, 2]);
    expect(await after(() => link("latest", "./releases/1"))).toEqual([2, 1]);
    expect(await after(() => rename("releases", "old"))).toEqual([1, "missing"]);
    expect(await after(() => write("releases/1/file", 3))).toEqual(["missing", 3]);
    expect(await after(() => link("latest", "current"))).toEqual([3, "missing"]);
    expect(await after(() => link("latest", "old/2"))).toEqual(["missing", 2]);
  });

  it("looks at a final link itself, and at a folder's entries", async () => {
    const { log, idleFor, until, write, link, watch, after } = setUp();
    write("folder/a", 1);
    link("link", "folder/a");
    const watcher = watch("link");
    write("folder/a", 2);
    await idleFor(0.005);
    expect(await after(() => link("link", "b"))).toEqual(["folder/a".length, 1]);
    watcher.set(join(watcher.path, "../folder"), NEVER);
    write("folder/sub/b", 1);
    await until(() => log.length > 0);
    expect(watcher.attr).not.toEqual(watcher.prev);
  });

  it("with follow, hears each update of a Kubernetes ConfigMap", async () => {
    const { at, write, link, watch, after } = setUp();
    write("..1/app.json", 1);
    link("..data", "..1");
    link("app.json", "..data/app.json");
    watch("app.json", { follow: true });
    for (const version of [2, 3, 4]) {
      function update() {
        write(`..${version}/app.json`, version);
        link("..data", `..${version}`);
        fs.rmSync(at(`..${version - 1}`), { recursive: true });
      }
      expect(await after(update)).toEqual([version - 1, version]);
    }
    expect(await after(() => write("..4/app.json", 9))).toEqual([4, 9]);
  });

  it("with follow, goes through chains of links, dangling links and circles", async () => {
    const { log, idleFor, at, write, rename, link, watch, after } = setUp();
    link("first", "second");
    link("second", at("far/away/../file"));
    watch("first", { follow: true });
    write("far/file", 1);
    await idleFor(0.002);
    expect(await after(() => fs.mkdirSync(at("far/away")))).toEqual(["missing", 1]);
    expect(await after(() => write("far/file", 2))).toEqual([1, 2]);
    write("draft", 3);
    expect(await after(() => rename("draft", "far/file"))).toEqual([2, 3]);
    expect(await after(() => link("far/file", "../first"))).toEqual([3, "missing"]);
    write("near", 4);
    expect(await after(() => link("second", "near"))).toEqual(["missing", 4]);
    expect(await after(() => link("first", "first"))).toEqual([4, "missing"]);
    expect(await after(() => link("first", "second"))).toEqual(["missing", 4]);

    // Another way to the same file is no change.
    link("first", "near");
    await idleFor(0.005);
    expect(log).toEqual([]);
    expect(await after(() => fs.rmSync(at("near")))).toEqual([4, "missing"]);
  });

  it("reports no change that stat() has seen, nor one from while it was stopped", async () => {
    const { idleFor, write, watch, after } = setUp();
    const watcher = watch("file");
    write("file", 1);
    expect([sizeOf(watcher.attr), sizeOf(watcher.stat())]).toEqual(["missing", 1]);
    await idleFor(0.005);
    watcher.stop();
    write("file", 2);
    watcher.start();
    write("neighbour", 1);
    await idleFor(0.005);
    expect(await after(() => write("file", 3))).toEqual([2, 3]);
  });

  it("polls for a change that brings no notification", async () => {
    const { loop, log, until, at } = setUp();
    // Lower numbers are left free, so that no descriptor that the loop opens takes over this one.
    const [fd, ...lower] = Array.from({ length: 32 }, () => fs.openSync(at("file"), "w")).reverse();
    for (const spare of lower) fs.closeSync(spare);
    loop.stat(`/proc/self/fd/${fd}`, 0.1, ({ prev, attr }) => log.push([prev.nlink, attr.nlink]));
    fs.closeSync(fd);
    await until(() => log.at(-1)?.[1] === 0);
    expect(log.at(-1)).toEqual([1, 0]);
  });

  it("drops its event when it is stopped, set, aborted or destroyed", async () => {
    const { loop, log, at, write, watch, after } = setUp();
    const controller = new AbortController();
    const [stopped, moved] = [watch("file"), watch("file")];
    watch("file", { signal: controller.signal });
    function interfere() {
      stopped.stop();
      moved.path = at("other");
      controller.abort();
      write("other", 2);
    }
    loop.stat(at("file"), NEVER, interfere, { priority: 1 });
    expect(await after(() => write("file", 1))).toEqual(["missing", 2]);
    expect([moved.interval, loop.stats().active]).toEqual([NEVER, 2]);
    write("other", 3);
    loop.destroy();
    expect([log, moved.active]).toEqual([[], false]);
  });
});

describe.each([...ALL_MODES, ...MODES_WITHOUT_KOFFI])("a process under %s", (_name, mode) => {
  it("lives for a stat watcher, and exits by itself", async () => {
    const result = await inProcess(
      async ({ EV, load }) => {
        const { spawn } = await load("node:child_process");
        const loop = newLoop(EV);
        const seen = [];
        const { TARGET } = process.env;
        loop.stat(TARGET, 1e6, (watcher) => seen.push(watcher.stop().prev.nlink));
        spawn("sh", ["-c", 'sleep 0.03; mkdir "$TARGET"'], { stdio: "ignore" }).unref();
        await finish(loop);
        loop.stat(TARGET, 0, () => {}, { keepalive: false });
        return seen;
      },
      { ...inMode(mode), env: { TARGET: files().at("new") } },
    );
    expect(result).toEqual([0]);
  });
});

describe("stat", () => {
  it.each(RUNNERS)("polls by a VirtualClock under %s", async (_name, run) => {
    const { loop, log } = virtualLoop();
    const fd = fs.openSync(files().at("file"), "w");
    loop.stat(`/proc/self/fd/${fd}`, 60, (watcher) =>
      log.push([loop.now, watcher.stop().attr.nlink]),
    );
    loop.timer(130, 0, () => fs.closeSync(fd));
    await run(loop);
    expect(log).toEqual([[180, 0]]);
  });

  it("polls in a blocking run on BACKEND_HOST", () => {
    const { loop, log } = testLoop({ backend: EV.BACKEND_HOST });
    const { at, write } = files();
    loop.stat(at("file"), 0.1, (watcher) => log.push(watcher.stop().attr.size));
    write("file", 1);
    loop.runSync();
    expect(log).toEqual([1]);
  });

  it("has the attributes of lstat, and only zeros for what cannot be examined", () => {
    const { loop } = testLoop();
    const { at, write } = files();
    write("file", 3);
    fs.utimesSync(at("file"), 10.5, 20.25);
    const { dev, ino, mode, uid, gid, rdev, blksize, blocks, ctimeMs } = fs.lstatSync(at("file"));
    const times = { atime: 10.5, mtime: 20.25, ctime: ctimeMs / 1000 };
    const { attr } = loop.stat(at("file"), 0, noop, { start: false });
    expect(attr).toEqual({
      dev,
      ino,
      mode,
      nlink: 1,
      uid,
      gid,
      rdev,
      size: 3,
      ...times,
      blksize,
      blocks,
    });
    for (const name of ["absent", "file/inside", "x".repeat(300)]) {
      expect(new Set(Object.values(loop.stat(at(name), 0, noop).attr))).toEqual(new Set([0]));
    }
  });

  it("keeps follow across set(), and takes only a boolean for it", () => {
    const { loop } = testLoop();
    const { at, write, link } = files();
    write("file", 30);
    link("link", "file");
    const watchers = [{ follow: true }, { follow: undefined }, undefined].map((options) =>
      loop.stat(at("absent"), 0, noop, options).set(at("link")),
    );
    expect(watchers.map(({ follow, attr }) => [follow, attr.size])).toEqual([
      [true, 30],
      [false, "file".length],
      [false, "file".length],
    ]);
    expect(() => loop.stat(at("link"), 0, noop, { follow: 1 })).toThrow(/options.follow must be/);
    expect(() => loop.stat(at("link"), 0, noop, null)).toThrow(/options must be an object/);
  });

  it("with follow, does not poll a dangling link or a circle", () => {
    const { loop } = testLoop();
    const { at, link } = files();
    link("dangling", "absent");
    link("circle", "circle");
    for (const name of ["dangling", "circle"]) loop.stat(at(name), NEVER, noop, { follow: true });
    expect(loop.nextDeadline).toBeUndefined();
  });

  it("tells the interval that it really uses", () => {
    const { loop } = testLoop();
    const path = files().at("file");
    expect([0, 0.001, 2].map((given) => loop.stat(path, given, noop).interval)).toEqual([
      5, 0.1, 2,
    ]);
  });

  it("keeps a relative path's meaning across chdir and a new interval", () => {
    const { at, write } = files();
    write("a/file", 1);
    write("b/file", 2);
    const home = process.cwd();
    onTestFinished(() => process.chdir(home));
    process.chdir(at("a"));
    const watcher = testLoop().loop.stat("file", 0, noop);
    process.chdir(at("b"));
    watcher.interval = 1;
    expect([watcher.path, watcher.stat().size]).toEqual(["file", 1]);
    expect(watcher.set("file").attr.size).toBe(2);
  });

  it.each([
    ...["", "a\0b", 1, undefined].map((path) => [path, 0, /: path/]),
    ...[-1, Number.NaN, "1"].map((interval) => ["file", interval, /: interval/]),
  ])("refuses the path %o with the interval %o", (path, interval, message) => {
    const { loop } = testLoop();
    const good = files().at("file");
    const watcher = loop.stat(good, 1, noop);
    expect(() => loop.stat(path, interval, noop)).toThrow(message);
    expect(() => watcher.set(path, interval)).toThrow(message);
    expect([watcher.path, watcher.interval, loop.stats().active]).toEqual([good, 1, 1]);
  });
});
