// Shows the stored frame that an explorer's sliders select. The last slider varies fastest.
document.addEventListener("DOMContentLoaded", () => {
  for (const explorer of document.querySelectorAll(".isac-explorer")) {
    const frames = JSON.parse(explorer.querySelector("script").textContent);
    const sliders = explorer.querySelectorAll("input[type=range]");
    const image = explorer.querySelector("img"), opening = image.src;
    const update = () => {
      let index = 0;
      for (const slider of sliders) {
        const texts = JSON.parse(slider.dataset.texts);
        index = index * texts.length + slider.valueAsNumber;
        slider.nextElementSibling.textContent = texts[slider.value];
        slider.setAttribute("aria-valuetext", texts[slider.value]);
      }
      image.src = frames[index] || opening;
    };
    explorer.querySelector(".isac-sliders").addEventListener("input", update);
    update();
  }
});
