type Child = Node | string | false | undefined;

/** An element. Strings become text nodes, so a model's names are never read as markup. */
export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> | string = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  Object.assign(element, typeof properties === 'string' ? { className: properties } : properties);
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

export function button(text: string, onclick: () => void, label?: string): HTMLButtonElement {
  return el(
    'button',
    { type: 'button', onclick, ...(label && { ariaLabel: label, title: label }) },
    text,
  );
}

export function panel(id: string, title: string, tools: Child[], ...body: Child[]): HTMLElement {
  const head = el('div', 'head', el('h2', {}, title), ...tools);
  return el('section', { id, className: 'panel', ariaLabel: title }, head, ...body);
}

/** Leaves the element alone if it has that text, so that a selection in it survives. */
export function setText(element: HTMLElement, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function themeColor(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** Follows a pointer from the moment that it goes down. */
export function onDrag(
  element: HTMLElement,
  start: (down: PointerEvent) => (move: PointerEvent) => void,
): void {
  element.addEventListener('pointerdown', (down) => {
    if (down.button !== 0) return;
    element.setPointerCapture(down.pointerId);
    element.onpointermove = start(down);
    element.onlostpointercapture = () => (element.onpointermove = null);
  });
}
