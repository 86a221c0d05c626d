import { CODE_SIZE, NAME_SIZE } from './text.ts';

/**
 * Plain colours, as not every program that reads SVG knows CSS variables. The page's own style
 * sheet overrides them.
 */
export const STYLE = `
.chart text,.chart .caption{font:${CODE_SIZE}px ui-monospace,Menlo,Consolas,"DejaVu Sans Mono",monospace;fill:#566072;white-space:pre}
.chart .name{font:600 ${NAME_SIZE}px system-ui,"Segoe UI",Helvetica,Arial,sans-serif;fill:#1b2330}
.chart .agent>rect{fill:#f6f7f9;stroke:#b9c0cc}
.chart .mode>rect{fill:#fff;stroke:#9aa4b5}
.chart .frame>rect{fill:none;stroke:#c9cfd9;stroke-dasharray:3 3}
.chart .any>rect,.chart .point{fill:#fff;stroke:#566072;stroke-width:1.2}
.chart .dot,.chart .tip{fill:#566072}
.chart .line{fill:none;stroke:#566072;stroke-width:1.2}
.chart .fade .line{stroke-width:3}
.chart .safe .line{stroke-dasharray:4 3}
.chart .wiring>rect{fill:#fff;stroke:#c9cfd9}
.chart .plate{fill:#fff}
.chart .plate~text{text-anchor:middle}
.chart .part>rect{fill:#f6f7f9;stroke:#566072}
.chart .terminal>rect{fill:none;stroke:#566072;stroke-dasharray:3 3}
.chart .wire .line{stroke:#0f766e}
.chart .wire .tip,.chart .wire text{fill:#0f766e}
.chart .shared .line{stroke:#b45309}
.chart .shared .tip,.chart .shared text{fill:#b45309}
`;
