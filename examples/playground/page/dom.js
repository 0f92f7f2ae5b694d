function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Leaves an equal text alone, which screen readers would otherwise announce again. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Keeps `size` up to date, so that drawing need not ask for a layout. Calls back on each change. */
export function observeSize(element, onResize) {
  const size = { width: 0, height: 0 };
  new ResizeObserver(([{ contentRect }]) => {
    size.width = contentRect.width;
    size.height = contentRect.height;
    onResize();
  }).observe(element);
  return size;
}
