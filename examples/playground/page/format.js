const threeDigits = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const whole = new Intl.NumberFormat("en-US", { signDisplay: "negative" });

export const formatCount = (count) => whole.format(count).replace("-", "−");

export function formatDuration(milliseconds) {
  if (milliseconds >= 999.5) return `${threeDigits.format(milliseconds / 1000)}\u00a0s`;
  return `${threeDigits.format(Math.round(milliseconds * 100) / 100)}\u00a0ms`;
}
