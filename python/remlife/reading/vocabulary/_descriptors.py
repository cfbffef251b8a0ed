"""Names of the things that fail, and of what is recorded about them."""

from remlife.reading.vocabulary._matching import Phrases

ASSETS = Phrases(
    "unit, engine, asset, machine, system, vehicle, device, item, equipment, drive, disk, pump, motor, bearing, valve, "
    "turbine, compressor, generator, transformer, battery, cell, tire, tyre, truck, car, bus, aircraft, airplane, "
    "plane, tail, tool, specimen, sample, subject, module, fan, robot, gearbox, inverter, meter, pipe, "
    "conveyor, cable, hydrant, locomotive, anlage, maschine*, "
    "gerat*, fahrzeug*, einheit, pumpe, triebwerk, moteur, equipement, appareil, vehicule, pompe, unite, equipo, "
    "maquina, unidad, vehiculo, bomba, activo, equipamento, macchina, motore, impianto, *设备*, *設備*"
)
# A work order may name these, and no unit.
PLACES = Phrases("line, station, location, site, area, position, well, feeder, circuit, linie, standort, ligne, linea")

# A unit's own use can be its age, and its own troubles can also be what a table counts.
USAGE = Phrases("starts, trips, landings, takeoffs, flights, revolutions, revs, operations, actuations, shots, strokes")
TROUBLES = Phrases(
    "stops, restarts, repairs, overhauls, inspections, visits, error*, fault*, alarm*, warnings, retries"
)

# What a life test varies, and its units. The second list holds words that name a stress only by themselves.
STRESSES = Phrases(
    "temp, celsius, centigrade, kelvin, fahrenheit, degc, degf, deg c, deg f, degrees c, degrees f, volt, volts, "
    "voltage, kv, vdc, vac, amps, amperes, current density, load, stress, strain, force, torque, pressure, psi, ksi, "
    "mpa, kpa, humidity, rh, grms, amplitude, rpm, speed, dose, irradiance, "
    "*temperatur*, *spannung, *druck, drehzahl, belastung, *feuchte, *feuchtigkeit, tension, pression, humidite, "
    "voltaje, presion, humedad, carga, tensao, pressao, tensione, pressione, температура, напряжение, давление, "
    "*温度*, *电压*, *電圧*, *压力*"
)
STRESS_ALONE = Phrases("t, v, t c, t k, current, current a, current ma, power, power w, vibration, vibration g")

DESCRIPTORS = Phrases(
    USAGE,
    TROUBLES,
    # Conditions of use and measurements.
    "temp, temperature, celsius, kelvin, degc, deg, degrees, ambient, voltage, volt, volts, kv, current, amps, amp, "
    "power, kw, watts, wattage, hp, horsepower, load, stress, strain, force, torque, pressure, psi, bar, mpa, kpa, "
    "speed, rpm, velocity, hz, humidity, rh, moisture, vibration, vib, noise, flow, altitude, elevation, depth, "
    "height, width, length, diameter, thickness, size, mass, kg, mm, area, volume, density, hardness, viscosity, "
    "capacity, resistance, ph, salinity, dose, concentration, wear, sensor, smart, setting, signal, score, rating, "
    "ratio, percent, pct, share, utilization, utilisation, duty, efficiency, latitude, longitude, lat, lon, "
    "intensity, amplitude, angle, clearance, roughness, energy, gain, covariate, feature, "
    "grams, lbs, tons, tonnes, litres, liters, gallons, inch, inches, cm, um, microns, ohm, ohms, db, ppm, kwh, kva, "
    "mw, ma, mv, kn, nm, fuel, oil, water, air, gas, coolant, salt, dust, wind, rain, rainfall, snow, solar, uv, "
    "radiation, heat, thermal, shock, impact, acceleration, rms, peak, gauge, gap, radius, bore, stroke, pitch, slope, "
    "friction, corrosion, crack, damage, quality, health, risk, hazard, yield, output, throughput, payload, traffic, "
    "demand, feed, bmi, income, measurement, reading, "
    "sectors, cylinders, cores, stages, poles, blades, prior, "
    # Classes.
    "model, type, kind, class, category, group, family, series, variant, version, revision, rev, firmware, generation, "
    "grade, level, tier, brand, make, maker, manufacturer, vendor, supplier, material, alloy, coating, lubricant, "
    "colour, color, config, configuration, batch, lot, cohort, stratum, treatment, arm, trt, sex, gender, subset, "
    "priority, severity, criticality, mode, cause, reason, chapter, ata, sku, product, part number, part no, "
    "environment, climate, season, application, terrain, surface, finish, process, method, recipe, formula, design, "
    "style, spec, option, package, platform, program, project, contract, policy, plan, segment, market, cluster, "
    "division, sector, source, origin, wafer, die, reel, melt, mix, resin, grease, flag, "
    # Places, people and papers.
    "site, plant, factory, location, region, country, city, zip, postcode, district, depot, station, building, floor, "
    "room, rack, slot, bay, line, lane, position, side, rig, bench, chamber, oven, cavity, mold, mould, channel, port, "
    "phase, stage, block, replicate, rep, fleet, route, lab, department, shift, crew, team, operator, technician, "
    "inspector, customer, dealer, owner, order, ticket, invoice, note, notes, comment, comments, remark, remarks, "
    "bin, nest, spindle, head, axis, axle, wheel, circuit, feeder, loop, node, pool, socket, tray, fixture, stand, "
    "tester, trial, run, round, experiment, session, step, sequence, seq, plot, farm, field, well, mine, shop, store, "
    "office, branch, facility, hub, base, campus, ward, yard, county, province, territory, aisle, column, layer, "
    "section, company, client, account, user, worker, mechanic, tech, driver, pilot, contractor, "
    "description, price, usd, eur, revenue, vintage, quarter, weekday, rank, "
    "model year, build year, install year, year built, manufacture year, "
    # The same in other languages.
    "*temperatur*, *spannung, *strom, *druck, drehzahl, *leistung, *feuchte, *feuchtigkeit, belastung, *kosten, preis, "
    "modell, typ, gruppe, klasse, charge, los, hersteller, lieferant, standort, werk, linie, schicht, baujahr, "
    "kapitel, bemerkung, tension, pression, vitesse, humidite, puissance, cout, prix, modele, groupe, fournisseur, "
    "usine, ligne, poste, chapitre, voltaje, presion, velocidad, humedad, carga, potencia, costo, coste, "
    "precio, modelo, "
    "tipo, grupo, lote, proveedor, planta, linea, turno, codigo, capitulo, tensao, pressao, tensione, pressione, "
    "modello, lotto, codice, температура, напряжение, давление, модель, *温度*, *电压*, *電圧*, *压力*, *型号*, *批次*",
)
