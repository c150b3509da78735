// A tap on a figure opens it over the page, at a size where its labels can be read.
document.addEventListener("DOMContentLoaded", () => {
  const dialog = document.createElement("dialog");
  dialog.className = "isac-enlarged";
  dialog.setAttribute("aria-label", "Enlarged figure");
  dialog.innerHTML = '<button type="button">Close</button><div tabindex="0"></div>';
  dialog.addEventListener("click", event => event.target.closest(".isac-sliders") || dialog.close());
  // Sphinx's search highlighting would swallow Escape.
  dialog.addEventListener("keydown", event => event.stopPropagation());
  document.body.append(dialog);
  const view = dialog.lastElementChild;

  // `along` is the point of the figure's width, from 0 to 1, that should come into view.
  const enlarge = (image, along) => {
    const copy = Object.assign(new Image(), {src: image.src, alt: image.alt});
    view.replaceChildren(copy);
    // An explorer lends its sliders, and a copy of them holds their place.
    const sliders = image.closest(".isac-figure").querySelector(".isac-sliders");
    if (sliders) {
      const standIn = sliders.cloneNode(true);
      sliders.replaceWith(standIn);
      dialog.append(sliders);
      dialog.oninput = () => copy.src = image.src;
      dialog.addEventListener("close", () => standIn.replaceWith(sliders), {once: true});
    }
    dialog.showModal();
    view.scrollTo(along * view.scrollWidth - view.clientWidth / 2, 0);
    view.focus();
  };

  for (const image of document.querySelectorAll(".isac-figure img")) {
    const button = document.createElement("button");
    Object.assign(button, {type: "button", className: "isac-enlarge", title: "Enlarge"});
    image.replaceWith(button);
    button.append(image);
    button.addEventListener("click", event => {
      const {left, width} = image.getBoundingClientRect();
      enlarge(image, event.detail ? (event.clientX - left) / width : 0); // a key has no place
    });
  }
});
