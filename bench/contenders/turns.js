/** `soon`, `run` and `quit` for a contender on the runtime's own loop. */
export function runtimeTurns(onTurn, nextTask) {
  let endRun;
  function turn() {
    if (onTurn()) nextTask(turn);
  }
  return {
    soon: () => nextTask(turn),
    run: () =>
      new Promise((resolve) => {
        endRun = resolve;
      }),
    quit: () => endRun(),
  };
}
