import { expect, it, onTestFinished } from "vitest";
import { bundle } from "../support/bundle.js";
import { CHROMIUM, launchChromium } from "../support/chromium.js";
import { describeWith } from "../support/describe-with.js";
import { serveRoutes } from "../support/web-server.js";

async function openTabs(ids) {
  const server = await serveRoutes({
    "/": '<script type="module" src="/tab.js"></script>',
    "/tab.js": await bundle(new URL("support/tab.js", import.meta.url)),
  });
  onTestFinished(() => server.close());
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const context = await browser.newContext();
  const tabs = [];
  for (const id of ids) {
    const tab = await context.newPage();
    await tab.goto(server.url, { timeout: 0 });
    await tab.evaluate((id) => join(id), id);
    tabs.push(tab);
  }
  return tabs;
}

describeWith(CHROMIUM, "channelBus in Chromium", () => {
  it("joins two tabs, and notices when one is closed in mid-call", async () => {
    const [first, second] = await openTabs([1, 2]);
    const note = (id) => client.remoteCall("tabs", id, "note");
    expect(await first.evaluate(note, 2)).toEqual({ id: 2, senderId: 1 });
    expect(await second.evaluate(note, 1)).toEqual({ id: 1, senderId: 2 });

    const echoed = await first.evaluate(async () => {
      const [bytes, big, map] = await client.remoteCall("tabs", 2, "echo", [
        Uint8Array.of(1, 255),
        2n ** 64n,
        new Map([[1, undefined]]),
      ]);
      return [bytes.constructor.name, [...bytes], big, [...map]];
    });
    expect(echoed).toEqual(["Uint8Array", [1, 255], 2n ** 64n, [[1, undefined]]]);

    const senders = await first.evaluate(async () => {
      await client.broadcastAsync("note", null, "tabs", "box");
      return [await client.receive("box"), await client.receive("box")].map((r) => r.senderId);
    });
    expect(senders.sort()).toEqual([1, 2]);

    async function pickTwenty() {
      const picks = Array.from({ length: 20 }, () => client.pickOneAndRemoteCall("tabs", "echo"));
      return [...new Set((await Promise.all(picks)).map(({ receiverId }) => receiverId))].sort();
    }
    await expect.poll(() => first.evaluate(pickTwenty), { timeout: 100_000 }).toEqual([1, 2]);

    // The client has no hostTimeout, so only the closed tab's Web Lock can end this wait.
    await first.evaluate(() => client.remoteCallAsync("hang", null, 2, "tabs", "box"));
    await second.close();
    const failure = await first.evaluate(async () => String((await client.receive("box")).error));
    expect(failure).toBe("ConnectionError: host 2 has gone, and the call may have run");
    expect(await first.evaluate(pickTwenty)).toEqual([1]);
  });
});
