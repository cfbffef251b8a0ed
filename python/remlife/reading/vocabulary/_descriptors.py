"""Names of the things that fail, and of what is recorded about them."""

from remlife.reading.vocabulary._matching import Terms

ASSETS = Terms(
    "unit, engine, asset, machine, system, vehicle, device, item, equipment, drive, disk, pump, motor, bearing, valve, "
    "turbine, compressor, generator, transformer, battery, cell, tire, tyre, truck, car, bus, aircraft, airplane, "
    "plane, tail, tool, specimen, sample, subject, module, fan, robot, gearbox, inverter, meter, anlage, maschine*, "
    "gerat*, fahrzeug*, einheit, pumpe, triebwerk, moteur, equipement, appareil, vehicule, pompe, unite, equipo, "
    "maquina, unidad, vehiculo, bomba, activo, equipamento, macchina, motore, impianto, *设备*, *設備*"
)

DESCRIPTORS = Terms(
    # Conditions of use and measurements.
    "temp, temperature, celsius, kelvin, degc, deg, degrees, ambient, voltage, volt, volts, kv, current, amps, amp, "
    "power, kw, watts, wattage, hp, horsepower, load, stress, strain, force, torque, pressure, psi, bar, mpa, kpa, "
    "speed, rpm, velocity, hz, humidity, rh, moisture, vibration, vib, noise, flow, altitude, elevation, depth, "
    "height, width, length, diameter, thickness, size, mass, kg, mm, area, volume, density, hardness, viscosity, "
    "capacity, resistance, ph, salinity, dose, concentration, wear, sensor, smart, setting, signal, score, rating, "
    "ratio, percent, pct, share, utilization, utilisation, duty, efficiency, latitude, longitude, lat, lon, "
    "intensity, amplitude, angle, clearance, roughness, energy, gain, covariate, feature, "
    # Classes.
    "model, type, kind, class, category, group, family, series, variant, version, revision, rev, firmware, generation, "
    "grade, level, tier, brand, make, maker, manufacturer, vendor, supplier, material, alloy, coating, lubricant, "
    "colour, color, config, configuration, batch, lot, cohort, stratum, treatment, arm, trt, sex, gender, subset, "
    "priority, severity, criticality, mode, cause, reason, chapter, ata, sku, product, part number, part no, "
    "environment, climate, season, application, "
    # Places, people and papers.
    "site, plant, factory, location, region, country, city, zip, postcode, district, depot, station, building, floor, "
    "room, rack, slot, bay, line, lane, position, side, rig, bench, chamber, oven, cavity, mold, mould, channel, port, "
    "phase, stage, block, replicate, rep, fleet, route, lab, department, shift, crew, team, operator, technician, "
    "inspector, customer, dealer, owner, order, ticket, invoice, note, notes, comment, comments, remark, remarks, "
    "description, price, usd, eur, revenue, vintage, quarter, weekday, rank, "
    "model year, build year, install year, year built, manufacture year, "
    # The same in other languages.
    "*temperatur*, *spannung, *strom, *druck, drehzahl, *leistung, *feuchte, *feuchtigkeit, belastung, *kosten, preis, "
    "modell, typ, gruppe, klasse, charge, los, hersteller, lieferant, standort, werk, linie, schicht, baujahr, "
    "kapitel, bemerkung, tension, pression, vitesse, humidite, puissance, cout, prix, modele, groupe, fournisseur, "
    "usine, ligne, chapitre, voltaje, presion, velocidad, humedad, carga, potencia, costo, coste, precio, modelo, "
    "tipo, grupo, lote, proveedor, planta, linea, turno, codigo, capitulo, tensao, pressao, tensione, pressione, "
    "modello, lotto, codice, температура, напряжение, давление, модель, *温度*, *电压*, *電圧*, *压力*, *型号*, *批次*"
)
