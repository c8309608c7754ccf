// A weather server with one feature of every kind.

import {
  MCPInitializer,
  MCPRegistry,
  MCPSerializer,
  PromptsResult,
  ResourceResult,
  ToolsResult,
} from "mcp-serializer";
import { z } from "zod";

const file = (name: string) => new URL(name, import.meta.url);
const temperatures = new Map<string, number>();
const temperatureIn = (city: string) => temperatures.get(city) ?? 21.5;

export const registry = new MCPRegistry();

registry.tool(
  {
    name: "add_weather_data",
    doc: `Record a reading

      Stores what a station has measured in a city.

      Args:
        city: Where the station is
        temperature: In degrees Celsius
        wind_speed: In kilometres an hour
        humidity: In percent`,
    inputSchema: {
      city: z.string(),
      temperature: z.number(),
      wind_speed: z.number().optional(),
      humidity: z.number().optional(),
    },
  },
  ({ city, temperature }) => {
    temperatures.set(city, temperature);
    return `Recorded ${temperature} °C for ${city}`;
  },
);

registry.tool(
  {
    name: "get_current_weather",
    title: "Current weather",
    description: "The latest reading for a city.",
    inputSchema: z.object({ city: z.string().describe("The city's name") }),
    outputSchema: z.object({ temperature: z.number(), condition: z.string(), humidity: z.number() }),
    annotations: { readOnlyHint: true },
  },
  ({ city }) => ({ temperature: temperatureIn(city), condition: "sunny", humidity: 65 }),
);

registry.tool(
  {
    name: "get_weather_forecast",
    title: "Forecast",
    description: "A forecast, the stations behind it, and a link to the city's weather.",
    inputSchema: z.object({ city: z.string(), days: z.int().min(1).max(14).default(3) }),
  },
  ({ city, days }) =>
    new ToolsResult()
      .addTextContent(`${days}-day forecast for ${city}: mostly sunny`)
      .addFile(file("stations.json"))
      .addResourceLink(`weather://${encodeURIComponent(city)}`),
);

registry.addTextPrompt({
  name: "greeting",
  title: "Greeting",
  description: "Opens a chat.",
  text: "How is the weather with you?",
});

registry.addFilePrompt({
  name: "report",
  description: "Asks for a report on a city.",
  file: file("report.txt"),
});

registry.prompt(
  {
    name: "briefing",
    title: "Briefing",
    description: "Briefs a forecaster.",
    argsSchema: { name: z.string() },
  },
  ({ name }) =>
    new PromptsResult()
      .addText(`Good morning, ${name}.`)
      .addFileMessage(file("style.md"))
      .addFileResource(file("stations.json")),
);

registry.addFileResource({
  file: file("stations.json"),
  title: "Stations",
  description: "Where we measure.",
});

registry.addHttpResource({
  uri: "https://example.com/radar.png",
  title: "Radar",
  description: "The latest radar image.",
  size: 1024,
});

registry.resource(
  {
    uri: "weather://{city}",
    name: "get_weather",
    title: "City weather",
    description: "The weather in one city.",
  },
  ({ city }) =>
    new ResourceResult()
      .addTextContent(`${temperatureIn(city)} °C in ${city}`, { title: "Temperature" })
      .addFile(file("stations.json")),
);

const initializer = new MCPInitializer().addServerInfo("weather", "1.0.0", "Weather");

export const serializer = new MCPSerializer({ registry, initializer });
