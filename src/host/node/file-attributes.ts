import type { FileAttributes } from "../os-contract.js";
import { builtin } from "./builtin.js";
import { isRefusal, isShortage } from "./runtime.js";

const MISSING: FileAttributes = Object.freeze({
  dev: 0,
  ino: 0,
  mode: 0,
  nlink: 0,
  uid: 0,
  gid: 0,
  rdev: 0,
  size: 0,
  atime: 0,
  mtime: 0,
  ctime: 0,
  blksize: 0,
  blocks: 0,
});

export function attributesOf(path: string, follow: boolean): FileAttributes {
  const { lstatSync, statSync } = builtin("node:fs");
  try {
    const stats = (follow ? statSync : lstatSync)(path, { throwIfNoEntry: false });
    if (!stats) return MISSING;
    const { dev, ino, mode, uid, gid, rdev, size, blksize, blocks } = stats;
    const nlink = Math.max(stats.nlink, 1);
    const times = {
      atime: stats.atimeMs / 1000,
      mtime: stats.mtimeMs / 1000,
      ctime: stats.ctimeMs / 1000,
    };
    return Object.freeze({
      dev,
      ino,
      mode,
      nlink,
      uid,
      gid,
      rdev,
      size,
      ...times,
      blksize,
      blocks,
    });
  } catch (error) {
    if (isRefusal(error) || isShortage(error)) throw error;
    return MISSING;
  }
}
