import "ol/ol.css";
import "./style/base.css";
import "./style/labelling.css";
import "./style/layout.css";
import "./style/map.css";
import "./style/panel.css";
import "./style/phone.css";
import "./style/review.css";
import "./style/season.css";

import { render } from "preact";

import { watchFleet } from "./state/fleet";
import { keepAddress } from "./state/history";
import { keepFocus } from "./ui/focus";
import { Page } from "./ui/Page";

const page = document.getElementById("page");
if (page) {
  render(<Page />, page);
  keepFocus(page);
}
keepAddress();
void watchFleet();
